"""The maps beside an exported tile, against known answers."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from dynatile.core.base.axes import Axes
from dynatile.core.jobs.export.maps import DEPTH, chosen_maps, drawn_maps, motion_of, normal_of
from dynatile.core.jobs.settings import ExportSettings
from dynatile.core.media import read_clip, read_raw
from dynatile.core.media.clip import Clip

FIXTURES = Path(__file__).parents[2] / "fixtures" / "format-2"
ALL = ["--normal=opengl", "--height", "--roughness", "--motion"]


def test_a_hill_leans_outwards_and_directx_turns_green_over():
    row, column = np.indices((33, 33)) - 16
    hill = np.exp(-(row**2 + column**2) / 60).astype(np.float32)[..., None].repeat(3, 2)
    opengl, directx = (normal_of(hill, Axes.XYT, (3, 3), up) * 2 - 1 for up in (True, False))
    assert opengl[16, 22, 0] > 0.1 and opengl[10, 16, 1] > 0.1
    assert np.allclose(directx, opengl * (1, -1, 1), atol=1e-6)
    assert np.allclose(np.linalg.norm(opengl, axis=2), 1, atol=1e-5)
    assert np.allclose(
        normal_of(np.roll(hill, 16, 1), Axes.XYT, (3, 3), True) * 2 - 1, np.roll(opengl, 16, 1)
    )


def test_motion_vectors_give_a_known_drift_at_the_edges_and_round_the_loop():
    noise = np.tile(np.random.default_rng(0).random((24, 48, 3), np.float32), (3, 3, 1))
    pattern = (cv2.GaussianBlur(noise, (0, 0), 1.5)[24:48, 48:96] - 0.5) * 4 + 0.5
    tile = Clip.from_array(np.stack([np.roll(pattern, (-time, 2 * time), (0, 1)) for time in range(24)]))
    maps = chosen_maps(tile, Axes.XYT, (48, 48), ExportSettings(motion=True), {}, DEPTH)
    stored = np.stack([others["motion"] for _, others in drawn_maps(tile, maps, False)])
    pixels = (stored[..., :2] / 65535 * 2 - 1) * maps["motion"].entries["motion_scale"] * (48, 24)
    assert np.abs(pixels - (2, -1)).max() < 0.25


def test_motion_vectors_meet_themselves_even_between_frames_that_are_unrelated():
    noise = np.random.default_rng(0).random((2, 20, 24, 3), np.float32)
    now, then = (cv2.resize(frame, (192, 160)) for frame in noise)
    moved = motion_of(now, then, Axes.XYT)
    for turned in (moved, moved.swapaxes(0, 1)):
        steps = np.abs(turned - np.roll(turned, 1, 0)).mean((1, 2))
        assert steps[0] < 2 * np.quantile(steps, 0.9)


@pytest.mark.parametrize(("name", "ways"), [("toroid", ("wrap", "wrap")), ("band", ("edge", "wrap"))])
def test_padded_sheets_hold_the_sequence_and_its_maps(command, tmp_path, name, ways):
    shared = ["export", FIXTURES / name, *ALL, "--frames=4", "-o"]
    assert command(*shared, tmp_path / "t.png", "--padding=3")[0] == 0
    assert command(*shared, tmp_path / "frames", "--as=sequence")[0] == 0
    about = json.loads((tmp_path / "t.json").read_text())
    assert about["maps"] == {key: f"t_{key}.png" for key in ("normal", "height", "roughness", "motion")}
    assert len(read_clip(tmp_path / "frames")) == 4
    for key, file in {"": "t.png", **about["maps"]}.items():
        last = np.split(np.split(read_raw(tmp_path / file), about["rows"])[-1], about["columns"], 1)[-1]
        frame = read_raw(max((tmp_path / "frames" / key).glob("*.png")))
        assert frame.shape[:2] == (about["frame_height"], about["frame_width"]) and frame.std() > 0
        tall = np.pad(frame, ((3, 3), (0, 0), (0, 0)), ways[0])
        assert (last == np.pad(tall, ((0, 0), (3, 3), (0, 0)), ways[1])).all(), key


def test_maps_are_plain_data_in_exr_and_in_video(command, tmp_path):
    shared = ["export", FIXTURES / "toroid", "--normal=directx", "--height", "--power-of-two", "-o"]
    command(*shared, tmp_path / "a.exr", "--padding=2")
    normal = read_raw(tmp_path / "a_normal.exr")
    assert all(side.bit_count() == 1 for side in normal.shape[:2])
    assert normal[:8, :8].astype(float).mean((0, 1)) == pytest.approx((0.5, 0.5, 1), abs=0.02)
    command(*shared, tmp_path / "b.mov")
    colour, height = (
        read_clip(tmp_path / name).array()[..., 1].ravel() for name in ("b.mov", "b_height.mov")
    )
    assert np.corrcoef(colour, height)[0, 1] > 0.9


def test_a_strangers_file_under_a_maps_name_stops_all_of_it(command, tmp_path):
    (tmp_path / "t_height.png").write_text("mine")
    status, _, said = command("export", FIXTURES / "toroid", *ALL, "-o", tmp_path / "t.png")
    assert status == 2 and "t_height.png" in said and len(list(tmp_path.iterdir())) == 1
    assert command("export", FIXTURES / "toroid", "--padding=2", "-o", tmp_path / "t.mp4")[0] == 2
