import json
import subprocess
import sys

import numpy as np
import pytest
from dynatile.core.media import read_clip, read_image, write_clip, write_image
from dynatile.core.media.clip import Clip
from dynatile.core.quality.figures import figures, misses, profile
from known_footage import ground, ripples
from textures import psnr


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("clip") / "frames"
    write_clip(Clip.from_array(ripples(30, 48, 64)[:24], 30), path)
    return path


def test_the_heron_water_meets_every_limit(command, data, tmp_path):
    source = data / "clips" / "heron_water_grass.mp4"
    assert command("analyze", source, "--crop", "0,0,480,300", "-o", tmp_path / "t")[0] == 0
    assert command("synthesize", tmp_path / "t", "--size", "1440x900", "-o", tmp_path / "out")[0] == 0
    water, made = read_clip(source).map(lambda _, frame: frame[:300, :480]), read_clip(tmp_path / "out")
    assert misses(figures(profile(water, len(water)), profile(made, len(made), loops=True))) == []


def test_analyze_info_and_synthesize_agree(command, clip, tmp_path):
    assert command("analyze", clip, "--crop", "4,2,56,44", "--patches", 3, "-o", tmp_path / "t")[0] == 0
    entries = json.loads(command("info", tmp_path / "t", "--json")[1])
    wanted = {"kind": "toroid", "format_version": 3, "patches": 3, "crop": [4, 2, 56, 44], "fps": 30}
    assert {name: entries[name] for name in wanted} == wanted
    assert read_image(tmp_path / "t" / "preview.png").std() > 10
    assert command("synthesize", tmp_path / "t", "--size", "101x33", "-o", tmp_path / "out")[0] == 0
    out = json.loads(command("info", tmp_path / "out", "--json")[1])
    assert (out["width"], out["height"], out["frames"], out["alpha"]) == (101, 33, entries["frames"], False)


def test_the_same_input_gives_the_same_files_without_importing_blender(clip, tmp_path):
    script = (
        "import sys; from dynatile.cli.main import main; main(sys.argv[1:]); assert 'bpy' not in sys.modules"
    )
    for name in "ab":
        subprocess.run([sys.executable, "-c", script, "analyze", clip, "-o", tmp_path / name], check=True)
    for name in (
        "texture.json",
        next((tmp_path / "a").glob("atlas-*.png")).name,
        "seams.png",
        "arrangement.png",
    ):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_a_picture_gives_a_still_material(command, tmp_path):
    write_image(tmp_path / "rock.png", ground(64, 64))
    assert command("analyze", tmp_path / "rock.png", "--patches", 4, "-o", tmp_path / "t")[0] == 0
    assert command("synthesize", tmp_path / "t", "-o", tmp_path / "out")[0] == 0
    assert read_clip(tmp_path / "out").array().shape == (1, 128, 128, 3)


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (None, [], "no such file"),
        (b"", [], "empty"),
        (b"some notes", [], "bad.mp4"),
        ("clip", ["--crop", "40,0,40,40"], "64x48"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(command, clip, tmp_path, content, flags, cause):
    source = clip if content == "clip" else tmp_path / "bad.mp4"
    if isinstance(content, bytes):
        source.write_bytes(content)
    before = set(tmp_path.iterdir())
    status, _, said = command("analyze", source, *flags, "-o", tmp_path / "new" / "t")
    assert (status, len(said.splitlines())) == (2, 1)
    assert source.name in said and cause in said
    assert set(tmp_path.iterdir()) == before


RENDER = """
import bpy, sys
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
assert not any(name.startswith("dynatile") for name in sys.modules)
bpy.context.scene.frame_set(6)
bpy.context.scene.render.filepath = sys.argv[2]
bpy.ops.render.render(write_still=True)
"""


def test_a_saved_scene_renders_the_same_elsewhere_with_no_add_on(command, clip, tmp_path):
    texture, frames = tmp_path / "t", tmp_path / "frames"
    assert command("analyze", clip, "--patches", 3, "-o", texture)[0] == 0
    for _ in range(2):  # our own output can be written again
        words = ("--flat", "--frames", 6, "--size", "90x70", "--blend", frames / "scene.blend")
        assert command("render", texture, *words, "-o", frames)[0] == 0
    moved = (frames / "scene.blend").rename(tmp_path / "moved.blend")
    texture.rename(tmp_path / "gone")
    subprocess.run(
        [sys.executable, "-c", RENDER, moved, tmp_path / "again.png"], check=True, capture_output=True
    )
    local = read_clip(frames).array()
    assert np.array_equal(read_image(tmp_path / "again.png"), local[5])
    assert psnr(local[0], local[5]) < 30
