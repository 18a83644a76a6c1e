from pathlib import Path

import cv2
import numpy as np
import pytest
from dynatile.core.base.axes import Axes
from dynatile.core.base.errors import DynatileError
from dynatile.core.base.report import Remarks, listening
from dynatile.core.image.areas import largest_box
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings
from dynatile.core.seeing import chosen
from dynatile.core.seeing.request import Request
from dynatile.core.seeing.settings import MaterialSettings
from dynatile.core.tiling.usable import resized
from hypothesis import given
from hypothesis.extra.numpy import arrays
from known_footage import GRASS, ground, moved, noise, paint, ripples

WHOLE, LARGE = (0, 0, 192, 144), (576, 432)


@pytest.fixture(params=["model", "no_model"])
def either(request):
    """With the vision model, and without."""
    request.getfixturevalue(request.param)


def choose(frames, axes=None, avoid=None, within=None, subject=None, material=None, at=None, **settings):
    pointing = MaterialSettings(subject, material, at, within and Path("mask.png"))
    request = Request(Axes.given(axes), pointing, within, avoid, patches=1)
    return chosen.choose(Clip.from_array(frames), PrepareSettings(**settings), request)


def covered(part, size=(192, 144)):
    """Where in a frame of this size patches may lie, at the size of the known footage."""
    window = part.decision.region.window
    usable = np.ones(window.size[::-1]) if part.usable is None else resized(part.usable, window.size)
    inside = cv2.warpPerspective(
        np.uint8(usable), window.homography(window.size), size, flags=cv2.INTER_NEAREST
    )
    return resized(inside > 0, (192, 144))


def enlarged(frames):
    """A part of a small frame is too little to tile, so that the frame would be played whole."""
    return np.stack([cv2.resize(frame, LARGE, interpolation=cv2.INTER_CUBIC) for frame in frames])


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


def test_moving_material_wins_over_a_larger_still_one(either):
    frames = ripples()
    frames[:, :90] = ground()[:90]
    inside = covered(choose(frames))
    assert not inside[:90].any()
    assert inside[90:].mean() > 0.65


@pytest.mark.parametrize("thing", ["logo", "frozen", "material", "passing", "brief"])
def test_foreign_things_are_left_out(thing, either):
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


def test_vignetting_is_tolerated(either):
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
def test_axes_suit_the_shape_of_a_fire(settings, either):
    y, x = np.mgrid[0:1:144j, -1:1:192j]
    with listening(Remarks()) as said:
        single = choose(flames(1.2 * y - 0.3 - 3 * np.abs(x)), **settings)
    assert (single.axes, said.warnings) == ("t", []) and any("one subject" in note for note in said.notes)
    lit = flames(1.2 * y - 0.3 - 3 * np.abs(x)).max((0, 3)) > 60
    assert covered(single)[lit].all() and (single.crop == WHOLE if settings else single.crop[2] < 130)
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


def test_a_photograph_loses_its_sky(either):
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


def winding():
    """A stream between still banks, and where its water is."""
    y, x = np.indices((144, 192))
    water = np.abs(y - 72 - 38 * np.sin(x / 30)) < 30
    return np.where(water[..., None], ripples(), ground()), water


def test_a_winding_stream_gives_its_water_and_no_bank(either):
    frames, water = winding()
    part = choose(enlarged(frames))
    inside, (*_, width, height) = covered(part, LARGE), largest_box(water)
    assert part.axes == "xyt" and (inside & ~water).sum() < 0.01 * inside.sum()
    assert inside.sum() > max(0.55 * water.sum(), 1.5 * width * height)


def test_a_bank_that_drifts_in_is_left_out_at_all_times(either):
    frames, bank = ripples(), moved([ground()] * 40, np.arange(40)[:, None] * (1.0, 0))
    for time, frame in enumerate(frames):
        frame[:, : 20 + time] = bank[time, :, : 20 + time]
    inside = covered(choose(frames, stabilize=False))
    assert not inside[:, :56].any() and inside[:, 60:].mean() > 0.7


def test_what_is_out_of_focus_is_left_out(either):
    frames = ripples(24, *LARGE[::-1], grain=2)
    frames[:, :240] = ripples(24, *LARGE[::-1], grain=14)[:, :240]
    inside = covered(choose(frames), LARGE)
    assert not inside[:76].any() and inside[80:].mean() > 0.6


def test_a_band_never_holds_a_thing_that_stands_still(either):
    frames = flames(np.mgrid[0:1:144j, -1:1:192j][0] * 2 - 1)
    frames[:, 90:, 130:146] = ground()[90:, 130:146]
    part = choose(frames)
    assert part.axes == "xt" and not covered(part)[:, 130:146].any() and covered(part)[:, :110].mean() > 0.9


def shore():
    frames = ripples()
    frames[:, :70] = ground(colour=GRASS)[:70]
    return frames


def test_another_material_is_taken_by_its_number_or_by_a_point(either):
    first = choose(shore()).decision
    assert first.number == 1 and first.materials[0].box[1] >= 70 > sum(first.materials[1].box[1::2]) - 5
    for pointing in ({"material": 2}, {"at": (100, 20)}):
        other = choose(shore(), **pointing)
        assert other.decision.number == 2 and other.crop == first.materials[1].box
    assert choose(shore(), at=(100, 120)).crop == first.materials[0].box


def test_a_painted_mask_is_obeyed_though_it_holds_two_materials():
    y, x = np.indices((72, 96))
    disc = np.hypot(x - 40, y - 36) < 30
    inside = covered(
        choose(shore(), within=Clip.from_array(np.uint8(255 * disc)[None, ..., None].repeat(3, 3)))
    )
    painted = disc.repeat(2, 0).repeat(2, 1)
    assert (inside & ~painted).sum() < 0.01 * painted.sum() and inside.sum() > 0.8 * painted.sum()


@pytest.mark.parametrize(
    ("pointing", "message"),
    [
        ({"material": 9}, "has no material 9: 1 is "),
        ({"at": (192, 3)}, "outside the 192x144 frame"),
        ({"within": Clip.from_array(np.zeros((1, 9, 12, 3), np.uint8))}, "no room for a patch"),
        ({"material": 2, "at": (1, 1)}, "--material and --at each choose"),
    ],
)
def test_pointing_at_nothing_gets_one_message(pointing, message):
    with pytest.raises(DynatileError, match=message):
        choose(shore(), **pointing)
