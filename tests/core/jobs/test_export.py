"""An exported tile meets itself and loops: no step across an edge is larger than the steps inside."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
from addon_support import small_clip, small_texture  # noqa: F401
from dynatile.core.jobs.export.tile import looping_tile
from dynatile.core.kinds.store import load_texture
from dynatile.core.kinds.tiled.texture import TiledTexture
from dynatile.core.media import read_clip, read_raw


@pytest.fixture
def folder(small_texture):  # noqa: F811
    return small_texture


def wrap_steps(frames):
    """For time, rows and columns: the step from the last to the first, over the largest other step."""
    frames = np.asarray(frames, np.float32)
    steps = [np.abs(frames - np.roll(frames, 1, a)).swapaxes(0, a).mean((1, 2, 3)) for a in range(3)]
    return np.array([step[0] / step[1:].max() for step in steps])


def test_the_tile_wraps_where_a_plain_crop_does_not(folder):
    texture = load_texture(folder)
    tile = looping_tile(texture)[0].array()
    assert not texture.alpha  # Its footage is so small that it is guessed to be fire.
    assert tile.shape[1] >= texture.size[1] and tile.shape[2] >= texture.size[0]
    assert wrap_steps(tile).max() < 1.1
    assert wrap_steps(tile[:, :-7, :-7])[1:].min() > 1.1
    cell = texture.tiling.lattice.cell[0]
    assert np.abs(tile.astype(int) - np.roll(tile, cell, 2)).mean() > 5


def test_a_travelling_tile_loops_or_says_how_to_scroll(folder):
    still = load_texture(folder)
    texture = replace(still, travel=(still.atlas.layout.span, 0))  # a pixel a frame
    fixed, scroll = looping_tile(texture, travel=False)
    assert scroll == pytest.approx((texture.fps / fixed.width, 0))
    moving, scroll = looping_tile(texture)
    frames = moving.array()
    assert scroll == (0, 0) and wrap_steps(frames).max() < 1.25
    shift = min(
        range(-8, 9), key=lambda x: np.abs(np.roll(fixed.frame(4), x, 1) - frames[4].astype(int)).sum()
    )
    assert abs(shift - 4) <= 1


def test_another_kind_is_cut_to_wrap(folder):
    @dataclass(kw_only=True, eq=False)
    class Other(TiledTexture):
        pass

    tile = looping_tile(Other(**vars(load_texture(folder))), (61, 47))[0].array()
    assert tile.shape[1:3] == (47, 61)
    assert wrap_steps(tile).max() < 1.15


def test_the_sheet_holds_the_sequence_in_reading_order(folder, command, tmp_path):
    for form, name in (("flipbook", "tile.png"), ("sequence", "frames")):
        assert command("export", folder, "-o", tmp_path / name, "--as", form, "--power-of-two")[0] == 0
    about, sheet = json.loads((tmp_path / "tile.json").read_text()), read_raw(tmp_path / "tile.png")
    frames = read_clip(tmp_path / "frames").array()
    assert (about["frames"], about["fps"]) == (load_texture(folder).frames, 25)
    assert all(side.bit_count() == 1 for side in (*sheet.shape[:2], *frames.shape[1:3]))
    cells = [cell for row in np.split(sheet, about["rows"]) for cell in np.split(row, about["columns"], 1)]
    assert (np.array(cells[: len(frames)]) == frames).all()
    assert wrap_steps(frames).max() < 1.1


def test_a_sheet_is_scaled_to_fit_and_retimed_to_fill(folder, command, tmp_path):
    command("export", folder, "-o", tmp_path / "out", "--frames", 16, "--largest-sheet", 128, "--exr")
    about = json.loads((tmp_path / "out" / "flipbook.json").read_text())
    assert about["columns"] * about["rows"] == 16
    assert 16 / about["fps"] == pytest.approx(load_texture(folder).frames / 25)
    assert 110 < max(read_raw(tmp_path / "out" / about["image"]).shape) <= 128


def test_video_has_even_sides_and_a_wrong_name_is_refused(folder, command, tmp_path):
    status, _, said = command("export", folder, "-o", tmp_path / "tile", "--as", "video")
    assert status == 2 and ".mp4" in said and not list(tmp_path.iterdir())
    command("export", folder, "-o", tmp_path / "tile.mov", "--size", "99x75")
    frames = read_clip(tmp_path / "tile.mov").array()
    assert frames.shape[1:3] == (76, 100) and wrap_steps(frames).max() < 1.2
