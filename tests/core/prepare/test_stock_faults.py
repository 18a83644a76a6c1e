"""Footage as it is sold: each fault is mended, named, and left alone when its switch is off."""

import cv2
import numpy as np
import pytest
from dynatile.core.base import report
from dynatile.core.media import read_clip
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare, with_stretch
from dynatile.core.prepare.pipeline import settled
from known_footage import noise, ripples

SEA = ripples(100, 48, 64, pace=6) // 4 * 3
PUFFS = (noise((12, 48, 64), (1, 4, 4), 0) * 0.8 + 0.3).clip(0, 1)[..., None]
ORANGE, GREY = np.array([230, 110, 30]), np.array([200, 200, 200])


def mend(source, **settings):
    """The frames that an analysis would start from, and what it says."""
    clip = source if isinstance(source, Clip) else Clip.from_array(np.rint(source).astype(np.uint8), 25)
    with report.listening(report.Remarks()) as remarks:
        plan, _ = settled(clip, PrepareSettings(**settings), as_filmed=True)
    return plan.clip().array(), " ".join(remarks.notes + remarks.warnings)


def switched(frames, option):
    found, said = mend(frames)
    assert f"--no-{option.replace('_', '-')}" in said and said.count("--no-") == 1
    kept, said = mend(frames, **{option: False})
    assert np.array_equal(kept, np.rint(frames)) and not said
    return found


@pytest.mark.parametrize("back", [np.s_[38::-1], np.s_[39::-1], np.s_[38:15:-1]])
def test_only_the_forward_half_of_a_ping_pong_is_kept(back):
    assert np.array_equal(switched(np.concatenate([SEA[:40], SEA[back]]), "cut_reversal"), SEA[:40])


def test_the_stretch_of_a_long_ping_pong_comes_from_its_first_half():
    forward = ripples(600, 16, 16, pace=4)
    clip = Clip.from_array(np.concatenate([forward, forward[::-1]]), 25)
    with report.listening(report.Remarks()) as remarks:
        assert with_stretch(clip, PrepareSettings()).trim[1] <= 600
    assert "backwards; using frames 0:600" in remarks.notes[0]


@pytest.mark.parametrize("eased", [(), (3, 2, 2)])
def test_the_longest_stretch_of_one_speed_is_kept(eased):
    steps = [4] * 16 + [*eased] + [1] * 60 + [*eased[::-1]] + [4] * 16
    found = switched(ripples(210, 48, 64, pace=6)[np.cumsum(steps)], "one_speed")
    change = np.abs(np.diff(found.astype(float), axis=0)).mean((1, 2, 3))
    assert len(found) >= 58 and change.max() < 1.5 * change.min()


def test_a_dissolve_and_a_swing_of_the_camera_are_no_change_of_speed():
    slow = ripples(100, 48, 64, pace=40).astype(float)
    share = np.interp(np.arange(100), [40, 60], [0, 1])[:, None, None, None]
    swung = [np.roll(frame, max(0, t - 70), 1) for t, frame in enumerate(slow)]
    for frames in (slow + share * (slow[:, ::-1] - slow), np.array(swung)):
        assert "speed" not in mend(frames)[1]


@pytest.mark.parametrize(("axis", "order"), [(2, 1), (1, 1), (2, -1)])
def test_a_packed_matte_becomes_alpha(axis, order):
    halves = [ORANGE * PUFFS, 255 * PUFFS.repeat(3, 3)]
    found = switched(np.concatenate(halves[::order], axis), "unpack_matte").astype(float)
    assert found.shape == (12, 48, 64, 4) and np.abs(found[..., 3:] - 255 * PUFFS).max() < 5
    assert np.abs(found[PUFFS[..., 0] > 0.3, :3] - ORANGE).max() < 8


@pytest.mark.parametrize(
    ("screen", "subject"), [((0, 210, 30), ORANGE), ((70, 180, 80), GREY), ((0, 70, 190), GREY)]
)
def test_a_screen_is_keyed_with_no_fringe(screen, subject):
    found = switched(PUFFS * subject + (1 - PUFFS) * screen, "key_screen").astype(float)
    assert np.abs(found[..., 3:] - 255 * PUFFS).mean() < 8 and not found[PUFFS[..., 0] == 0, 3].any()
    assert np.abs(found[PUFFS[..., 0] > 0.3, :3] - subject).mean() < 8


def test_a_deep_blue_sky_is_a_screen_only_on_request():
    sky = np.linspace((10, 50, 150), (40, 100, 220), 48)[:, None]
    frames = PUFFS * 240 + (1 - PUFFS) * sky
    assert mend(frames)[0].shape[3] == 3 and mend(frames, key_screen=True)[0].shape[3] == 4


def test_smooth_green_with_nothing_before_it_is_no_screen():
    assert mend(PUFFS * 50 + (40, 170, 40))[0].shape[3] == 3


@pytest.mark.parametrize("turned", [False, True])
def test_blurred_wings_are_left_out(turned):
    sharp = ripples(8, 72, 40)
    frames = np.array([cv2.GaussianBlur(cv2.resize(frame[24:48], (128, 72)), (0, 0), 5) for frame in sharp])
    frames[:, :, 44:84] = sharp
    frames, sharp = (np.ascontiguousarray(a.swapaxes(1, 2)) if turned else a for a in (frames, sharp))
    assert np.array_equal(switched(frames, "cut_wings"), sharp)


@pytest.mark.parametrize("shape", [(100, 48, 1, 1), (100, 1, 64, 1)])
def test_rolling_bands_are_taken_out(shape):
    phase = 0.17 * np.arange(100)[:, None] - np.linspace(0, 1.6, max(shape[1:]))
    frames = SEA * np.exp(0.15 * np.sin(2 * np.pi * phase)).reshape(shape)
    assert np.abs(switched(frames, "remove_bands") - SEA.astype(float)).mean() < 1.5


def test_a_large_watermark_is_lessened_and_warned_of():
    sea = np.array([np.roll(frame, t // 2, 1) for t, frame in enumerate(ripples(32, 96, 160, grain=3))])
    mark = cv2.putText(np.zeros((96, 160), np.uint8), "STOCK", (8, 65), 0, 1.5, 255, 7)[..., None] / 510
    found, said = mend(sea + mark * (255 - sea))
    under = mark[..., 0] > 0.4
    assert "large watermark" in said
    assert np.abs(found - sea.astype(float))[:, under].mean() < 0.15 * (mark * (255 - sea))[:, under].mean()


def test_prepare_mends_only_what_is_asked():
    clip = Clip.from_array(np.concatenate([SEA[:40], SEA[38::-1]]))
    assert len(prepare(clip, PrepareSettings(cut_fades=True))) == 79
    assert len(prepare(clip, PrepareSettings(cut_reversal=True))) == 40


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("ping_pong", (90, 180, 320, 3)),
        ("speed_ramp", (121, 180, 320, 3)),
        ("packed_matte", (150, 144, 256, 4)),
        ("green_screen", (150, 180, 320, 4)),
        ("blurred_wings", (125, 288, 162, 3)),
    ],
)
def test_compressed_files_of_each_kind(data, name, shape):
    clip = read_clip(data / "faults" / f"{name}.mp4")
    found = settled(clip, PrepareSettings(remove_watermark=False), as_filmed=True)[0].clip()
    assert (len(found), found.height, found.width, found.channels) == shape
