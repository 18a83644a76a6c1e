import numpy as np
import pytest
from dynatile.core.base.axes import Axes
from dynatile.core.base.report import Remarks, listening
from dynatile.core.image.colour import to_depth, to_float
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.core.seeing.chosen import choose
from dynatile.core.seeing.request import Request
from known_footage import GRASS, ground, moved, ripples, river, shake, steps


def analyse(frames, axes=None, **settings):
    with listening(Remarks()) as said:
        prepared = choose(
            Clip.from_array(frames), PrepareSettings(**settings), Request(Axes.given(axes), patches=1)
        )
    return prepared, " ".join(said.notes + said.warnings)


def steadied(frames):
    return prepare(Clip.from_array(frames), PrepareSettings(stabilize=True)).array()


def test_jitter_goes_and_a_full_frame_flow_stays():
    flow = steps(steadied(moved(river(), shake(50))))
    assert np.allclose(flow.mean(0), (1.5, 0), atol=0.1)
    assert flow.std(0).max() < 0.25


def test_banks_are_held_still_though_the_river_is_larger():
    frames = river()
    frames[:, :50] = ground()[:50]
    result = steadied(moved(frames, shake(50, 1.5) + np.linspace(0, 8, 50)[:, None]))
    assert np.abs(steps(result[[0, 20, 49], :32])).max() < 0.4
    assert np.allclose(steps(result[:, 60:]).mean(0), (1.5, 0), atol=0.1)


def test_shake_is_found_in_a_texture_with_nothing_rigid():
    prepared, said = analyse(moved(ripples(pace=3), shake(40)), crop=(20, 20, 150, 100))
    assert prepared.crop == (20, 20, 150, 100)
    assert np.abs(steps(prepared.clip.array())).mean() < 0.3
    assert "--no-stabilize" in said


@pytest.mark.parametrize(
    "frames", [river(), ripples(), river()[np.arange(50) * 4 // 5]], ids=["flow", "ripple", "judder"]
)
def test_a_steady_clip_is_left_exactly_as_it_is(frames):
    prepared, _ = analyse(frames)
    assert prepared.axes == "xyt"
    x, y, width, height = prepared.plan.window.box
    assert width * height > 0.85 * frames[0, ..., 0].size
    assert np.array_equal(prepared.clip.array(), frames[:, y : y + height, x : x + width])


def test_a_loop_keeps_its_frame_and_tone():
    frames = np.uint8(moved(river(), shake(50)) * np.linspace(1, 0.6, 50)[:, None, None, None])
    assert np.array_equal(analyse(frames, "t")[0].clip.array(), frames)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("change", ["drift", "step", "flicker"])
def test_changing_light_is_evened_out(change, dtype):
    gain = {
        "drift": np.linspace((1, 1, 0.6), (0.6, 0.8, 1), 40),
        "step": np.repeat([[1.0], [0.6]], 20, 0),
        "flicker": np.random.default_rng(0).uniform(0.8, 1, (40, 1)),
    }[change]
    prepared, said = analyse(to_depth(np.uint8(ripples() * gain[:, None, None]), dtype))
    result = prepared.clip.array()
    means = to_float(result).mean((1, 2))
    assert (result.dtype, len(result)) == (dtype, 40)
    assert (np.ptp(means, axis=0) / means.mean(0)).max() < 0.04
    assert "--no-even-exposure" in said


def test_a_fade_to_black_is_dropped():
    gain = np.interp(np.arange(90), (0, 50, 65, 89), (1, 1, 0.05, 0.02))
    start, stop = analyse(np.uint8(ripples(90) * gain[:, None, None, None]))[0].trim
    assert start == 0
    assert 50 <= stop <= 62


@pytest.mark.parametrize("other", [{"colour": GRASS, "pace": 0.7}, {"pace": 4}], ids=["material", "jump"])
def test_the_longest_shot_is_kept(other):
    frames = np.concatenate([ripples(14, seed=4, **other), ripples(30, pace=3), ripples(9, seed=5, **other)])
    prepared, said = analyse(frames, trim=(2, 53))
    assert prepared.trim == (14, 44)
    assert np.array_equal(prepared.clip.array(), frames[14:44])
    assert "14:44" in said
    assert analyse(frames, longest_shot=False)[0].trim == (0, 53)


@pytest.mark.parametrize("pace", [0.3, 3])
def test_a_flash_is_not_a_cut(pace):
    frames = ripples(pace=pace)
    frames[18:20] = 255
    assert analyse(frames)[0].trim == (0, 40)


def test_an_hour_long_clip_is_glimpsed_all_through_and_read_where_it_is_good():
    frames, seen = ripples(50, 24, 32), set()

    def draw(t):
        seen.add(t)
        return frames[t % 50] if t > 60_000 else frames[0] // 20

    with listening(Remarks()) as said:
        prepared = choose(Clip.from_function(draw, 90_000), PrepareSettings(), Request(patches=1))
    assert prepared.trim[0] > 60_000 and len(prepared.clip) > 10 * 25
    assert len(seen) < 600
    assert "--trim" in said.notes[0]


def test_a_clip_of_240_frames_a_second_is_used_for_all_its_seconds():
    prepared = choose(Clip.from_array(ripples(2400, 16, 16), 240), PrepareSettings(), Request(patches=1))
    assert (prepared.trim, prepared.clip.fps, len(prepared.clip)) == ((0, 2400), 60, 600)
