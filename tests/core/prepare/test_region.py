import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.base.report import Remarks, listening
from dynatile.core.media import read_clip
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare_for_analysis
from dynatile.core.prepare.region import largest_box
from hypothesis import given
from hypothesis.extra.numpy import arrays
from known_footage import GRASS, ground, noise, paint, ripples

WHOLE = (0, 0, 192, 144)


def choose(frames, axes=None, avoid=None, **settings):
    return prepare_for_analysis(Clip.from_array(frames), PrepareSettings(**settings), axes, avoid)


def covered(prepared):
    x, y, w, h = prepared.crop
    inside = np.zeros((144, 192), bool)
    inside[y : y + h, x : x + w] = True
    return inside


def flames(profile):
    """Fire on black, as high as `profile` [row, column] allows."""
    heat = np.clip(profile + 0.25 * noise((40, 144, 192), (1, 7, 4), 0), 0, 1) * (profile > -0.4)
    return np.uint8(heat[..., None] * (255, 150, 40))


@given(arrays(bool, (3, 3)))
def test_largest_box_matches_brute_force(free):
    x, y, w, h = largest_box(free)
    spans = [slice(a, b) for a in range(3) for b in range(a + 1, 4)]
    assert free[y : y + h, x : x + w].all()
    assert w * h == max((free[a, b].size for a in spans for b in spans if free[a, b].all()), default=0)


@pytest.mark.parametrize("level", [0, 16, 255])
def test_bars_are_cut_off_exactly(level):
    frames = ripples()
    frames[:, :19] = frames[:, -21:] = frames[:, :, :5] = level
    assert choose(frames).crop == (5, 19, 187, 104)


def test_moving_material_wins_over_a_larger_still_one():
    frames = ripples()
    frames[:, :90] = ground()[:90]
    inside = covered(choose(frames))
    assert not inside[:90].any()
    assert inside[90:].mean() > 0.65


@pytest.mark.parametrize("thing", ["logo", "frozen", "material", "passing", "brief"])
def test_foreign_things_are_left_out(thing):
    frames, foreign = ripples(), np.zeros((144, 192), bool)
    if thing in ("passing", "brief"):
        for t in range(40) if thing == "passing" else range(20, 25):
            where = np.s_[20:34, 4 * t : 4 * t + 16]
            frames[t][where], foreign[where] = (200, 60, 40), True
    else:
        where = np.s_[16:40, 150:176]
        fill = {"logo": np.full_like(frames, 240), "frozen": frames[:1], "material": ripples(colour=GRASS)}[
            thing
        ]
        frames[:, *where], foreign[where] = fill[:, *where], True
    inside = covered(choose(frames))
    assert not (inside & foreign).any()
    assert inside.mean() > 0.55


def test_vignetting_is_tolerated():
    y, x = np.mgrid[-1:1:144j, -1:1:192j]
    assert choose(np.uint8(ripples() * (1 - 0.18 * (x * x + y * y))[..., None])).crop == WHOLE


@pytest.mark.parametrize("length", [1, 40])
def test_the_region_avoids_a_mask_of_another_size(length):
    mask = np.zeros((length, 36, 48, 3), np.uint8)
    mask[-1, 10:20, 30:36] = 255
    inside = covered(choose(ripples(), "xyt", Clip.from_array(mask)))
    assert not inside[40:80, 120:144].any()
    assert inside.mean() > 0.5
    with pytest.raises(DynatileError, match="mask leaves no part"):
        choose(ripples(), "xyt", Clip.from_array(mask | 255))


@pytest.mark.parametrize("settings", [{}, {"crop": WHOLE}])
def test_axes_suit_the_shape_of_a_fire(settings):
    y, x = np.mgrid[0:1:144j, -1:1:192j]
    with listening(Remarks()) as said:
        single = choose(flames(1.2 * y - 0.3 - 3 * np.abs(x)), **settings)
    assert (single.axes, single.crop) == ("t", WHOLE)
    assert "will not tile" in said.warnings[0]
    wall = choose(flames(2 * y - 1), **settings)
    assert (wall.axes, wall.crop) == ("xt", WHOLE)
    assert choose(flames(0.8 - 2 * np.abs(x)), **settings).axes == "yt"
    assert choose(flames(2 * y - 1), "xyt", **settings).axes == "xyt"


def test_a_band_need_be_even_only_along_its_axis():
    frames = ripples()
    frames[:, :70] = ripples(colour=GRASS)[:, :70]
    assert choose(frames, "xt").crop == WHOLE
    assert choose(frames, "yt").crop[3] < 80


@pytest.mark.parametrize("grain", [1, 3, 7])
def test_a_photograph_of_a_texture_is_kept_whole(grain):
    assert choose(paint(noise((1, 144, 192), (0, grain, grain), 0), GRASS, 0.3)).crop == WHOLE


def test_a_photograph_loses_its_sky():
    photo = ground(colour=GRASS)
    photo[:80] = (150, 180, 230)
    inside = covered(choose(photo[None]))
    assert not inside[:80].any()
    assert inside[80:].mean() > 0.7


@pytest.mark.parametrize("axes", [None, "xyt", "xt", "yt", "t"])
@pytest.mark.parametrize(
    "shape", [(1, 1, 1), (2, 8, 8), (12, 8, 8), (2, 144, 192), (9, 3, 400), (9, 100, 100)]
)
def test_flat_frozen_and_tiny_clips_pass_through(shape, axes):
    moving = np.random.default_rng(0).integers(0, 256, (*shape, 3), np.uint8)
    for frames in (moving, moving * 0, moving * 0 + 90, np.repeat(moving[:1], shape[0], 0)):
        assert np.array_equal(choose(frames, axes).clip.array(), frames)


def test_flat_and_frozen_clips_get_a_warning():
    with listening(Remarks()) as said:
        choose(ripples(9) * 0)
        choose(np.repeat(ripples(1), 9, 0))
    assert "flat colour" in said.warnings[0]
    assert "nothing moves" in said.warnings[1]


@pytest.mark.parametrize(
    ("name", "within", "least"),
    [
        ("clips/heron_water_grass.mp4", (0, 0, 550, 370), 130_000),
        ("clips/grass_field.mp4", (0, 340, 1280, 614), 150_000),
        ("clips/sea_waves.avi", (0, 1, 352, 287), 90_000),
        ("inpaint/boat.mp4", (0, 168, 320, 240), 15_000),
    ],
)
def test_real_clips_give_one_material(data, name, within, least):
    prepared = prepare_for_analysis(read_clip(data / name), PrepareSettings(), None)
    assert prepared.axes == "xyt"
    assert (prepared.corners >= within[:2]).all()
    assert (prepared.corners <= within[2:]).all()
    assert prepared.crop[2] * prepared.crop[3] >= least


@pytest.mark.parametrize("name", ["flame_small.mpg", "flag.avi"])
def test_real_subjects_only_loop(data, name):
    assert prepare_for_analysis(read_clip(data / "clips" / name), PrepareSettings(), None).axes == "t"
