"""Water is taken apart into its waves, its foam and its own colour."""

import json

import numpy as np
import pytest
from dynatile.core.image.colour import grey, to_float
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_raw
from dynatile.core.media.clip import Clip
from dynatile.core.texture.atlas import Atlas, Layout
from dynatile.core.texture.texture import SynthesisSettings
from dynatile.core.water.separation import separated
from dynatile.shaders.kinds.table import texture_function
from known_footage import filmed_sea, noise
from textures import drawn, evaluated, psnr, tiled

SEA, HEIGHT = filmed_sea()


def parted(frames):
    atlas = Atlas.pack(Layout(frames.shape[2:0:-1], len(frames)), [Clip.from_array(frames)])
    atlas, water = separated(atlas, 12, followed=False)
    return to_float(atlas.channels.atlas.clip(12).array()), water


def likeness(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


@pytest.fixture(scope="module")
def sea(tmp_path_factory):
    return tiled(SEA, subject="water", folder=tmp_path_factory.mktemp("water") / "sea", patches=3)


@pytest.mark.parametrize(("down", "wind"), [(15, 0), (30, 225), (50, 90)])
def test_the_height_is_the_true_one_and_the_sky_is_no_foam(down, wind):
    frames, height = filmed_sea(down, wind)
    planes, water = parted(frames)
    assert likeness(planes[..., 3], height) > 0.8 > 4 * abs(likeness(grey(frames), height))
    assert likeness(planes[..., 0], np.gradient(height, axis=2)) > 0.7
    assert not planes[..., 2].any() and not water.kept and water.squeeze == pytest.approx(1, abs=0.15)
    assert grey(np.array(water.colour)) < 0.8 * grey(frames).mean()


def test_a_squeezed_picture_is_known_as_such():
    assert parted(filmed_sea(30, 90, side=192)[0][:, ::3])[1].squeeze > 2


def test_foam_that_lasts_is_found_and_a_glint_is_not():
    patches, glints = noise(SEA.shape[:3], (4, 4, 4), 1) > 1.5, noise(SEA.shape[:3], (0.1, 1, 1), 2) > 3.1
    foam = parted(np.where((patches | glints)[..., None], np.uint8(250), SEA))[0][..., 2]
    assert foam[patches].mean() > 0.8 and foam[glints & ~patches].mean() < 0.3


def test_white_that_never_goes_is_no_foam():
    stones = noise(SEA.shape[1:3], 4, 1) > 1.5
    assert not parted(np.where(stones[..., None], np.uint8(250), SEA))[0][..., 2].any()


def test_a_bed_that_shows_is_kept_as_colour():
    bed = 110 + 45 * noise(SEA.shape[1:3], 2, 3)[..., None] * (1, 0.8, 0.5)
    planes, water = parted((bed + 0.3 * SEA).clip(0, 255).astype(np.uint8))
    assert water.kept > 0.9 and abs(likeness(planes[..., 1].mean(0), bed[..., 0])) < 0.5
    assert likeness(planes[..., 3], HEIGHT) > 0.7


def test_the_sockets_give_a_smooth_height_and_a_colour_with_no_sky(sea):
    function, size, settings = texture_function(sea), (150, 110), SynthesisSettings()
    height = drawn(sea, size, channel="height", frames=4)[3, ..., :1]
    assert height.dtype == np.uint16 and len(np.unique(height)) > 2000
    assert psnr(255 * evaluated(function, "Height", sea, size, 3, settings), 255 * to_float(height)) > 40
    own, filmed = (evaluated(function, name, sea, size, 3, settings) for name in ("Water Color", "Color"))
    assert np.ptp(own[..., 2]) < 0.01 * np.ptp(filmed[..., 2])


def test_it_is_stored_whole_and_can_be_turned_off(sea):
    stored = load_texture(sea.folder)
    assert (stored.water, stored.drift, stored.channels) == (sea.water, sea.drift, ("height", "foam"))
    assert not tiled(SEA[:12], "t", subject="water", separate_water=False).channels
    assert tiled(SEA[:12], "t", subject="water").water


def test_the_way_that_a_pattern_runs_is_recorded():
    frames = (128 + 40 * noise((48, 120), 2, 0)).astype(np.uint8)
    running = np.stack([frames[:, 3 * (12 - time) :][:, :48, None].repeat(3, 2) for time in range(12)])
    assert tiled(running, patches=1).flow == pytest.approx([3, 0], abs=0.5)


@pytest.mark.parametrize(("form", "sign"), [("opengl", 1), ("directx", -1)])
def test_an_exported_normal_is_that_of_the_exported_height(command, sea, tmp_path, form, sign):
    assert command("export", sea.folder, "--frames=1", f"--normal={form}", "-o", tmp_path / "t.png")[0] == 0
    record = json.loads((tmp_path / "t.json").read_text())
    assert set(record["maps"]) == {"normal", "height", "foam"}
    normal, height = (to_float(read_raw(tmp_path / record["maps"][name])) for name in ("normal", "height"))
    down, right = np.gradient(np.squeeze(height) * record["height_scale"] * record["frame_width"])
    assert likeness(normal[..., 0], -right) > 0.8 and likeness(normal[..., 1], sign * down) > 0.8
    assert 0.6 < (2 * normal[..., 1]).std() / down.std() < 1.6
