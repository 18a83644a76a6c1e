"""Capturing a collection, at home and on a farm, and a phone's takes of the printed target."""

import math
import subprocess
import sys

import cv2
import numpy as np
import pytest
from dynatile.core.image.colour import to_linear, to_srgb
from dynatile.core.kinds.dbtf.directions import unit
from dynatile.core.kinds.dbtf.sources.renders import find_renders, opened_renders
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_image, write_image
from dynatile.core.texture.texture import SynthesisSettings
from known_sets import psnr

SMALL = ("--size", "32x32", "--quality", "draft", "--axes", "t")


def post_on_ground(bpy, path, moving=False):
    """White ground from (1, 2) to (3, 4), and a red post 0.25 high in its middle. Outside the collection, a
    roof and a lamp."""
    bpy.ops.mesh.primitive_plane_add(size=2, location=(2, 3, 0))
    bpy.ops.mesh.primitive_cube_add(size=0.25, location=(2, 3, 0.125))
    post, scene, bed = bpy.context.object, bpy.context.scene, bpy.data.collections.new("Bed")
    for item in list(scene.objects):
        material = bpy.data.materials.new("Paint")
        material.use_nodes = True
        shader = material.node_tree.nodes["Principled BSDF"].inputs
        shader["Base Color"].default_value = (0.8, 0, 0, 1) if item == post else (0.5, 0.5, 0.5, 1)
        shader["Specular IOR Level"].default_value = 0
        item.data.materials.append(material)
        scene.collection.objects.unlink(item)
        bed.objects.link(item)
    scene.collection.children.link(bed)
    bpy.ops.mesh.primitive_plane_add(size=9, location=(2, 3, 1))
    bpy.ops.object.light_add(type="SUN")
    scene.frame_end, scene.cycles.max_bounces = 3, 0
    for frame, post.location.x in enumerate((1.5, 2.0, 2.5), 1) if moving else ():
        post.keyframe_insert("location", frame=frame)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path


def red_middle(picture):
    return np.argwhere(picture[..., 0] > 2 * picture[..., 1].astype(int) + 40).mean(0)[::-1] + 0.5


def test_a_capture_has_the_light_shadows_and_height_of_the_geometry_and_resumes(bpy, command, tmp_path):
    blend, renders = post_on_ground(bpy, tmp_path / "bed.blend"), tmp_path / "renders"
    before, words = (
        blend.read_bytes(),
        ("capture", blend, "--collection", "Bed", "-o", tmp_path / "t", *SMALL),
    )
    status, _, said = command(*words, "--renders", renders)
    assert status == 0 and "2 by 2 units from (1, 2)" in said and "will take about" in said
    texture = load_texture(tmp_path / "t")
    assert (texture.size, texture.frames, texture.alpha, blend.read_bytes()) == ((32, 32), 1, False, before)
    assert texture.appearance.parallax.high == pytest.approx(4, abs=0.1)
    lit = texture.synthesize(SynthesisSettings((32, 32), light=(70, 5), view=(0, 0))).frame(0)
    sunny = 0.5 * math.cos(math.radians(70))
    assert to_linear(lit[16, 24:30] / np.float32(255)).mean() == pytest.approx(sunny, rel=0.1)
    assert lit[16, 8:12].max() < 40
    # From the north, the post's top seems 4 tan(55) pixels further south.
    aslant = texture.synthesize(SynthesisSettings((32, 32), light=(12, 30), view=(55, 90))).frame(0)
    assert np.flatnonzero(aslant[:, 16, 0] > 2 * aslant[:, 16, 1].astype(int) + 40).max() in (22, 23, 24)

    files = sorted(renders.glob("*.exr"))
    files[3].unlink()
    status, _, said = command("dbtf", renders, "-o", tmp_path / "u")
    assert status == 2 and "holds 16 of the capture's 17 renders" in said
    stamp = files[0].stat().st_mtime_ns
    assert "16 of the 17 renders are there" in command(*words, "--renders", renders)[2]
    assert files[0].stat().st_mtime_ns == stamp and files[3].exists()

    bpy.data.objects["Cube"].location.x += 0.5
    bpy.ops.wm.save_as_mainfile(filepath=str(blend), copy=True)
    renders.rename(tmp_path / "t_renders")
    assert "starts again" in command(*words)[2] and not (tmp_path / "t_renders").exists()


def test_a_farm_renders_a_moving_collection_with_no_scripts(bpy, command, tmp_path):
    blend, farm = post_on_ground(bpy, tmp_path / "bed.blend", moving=True), tmp_path / "farm.blend"
    assert "5 views, frames 1 to 3" in command("capture", blend, "--collection", "Bed", "-o", farm, *SMALL)[2]
    script = (
        "import bpy, os, sys; bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False); "
        "bpy.ops.render.render(animation=True); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script, farm], check=True, capture_output=True)
    with opened_renders(*find_renders(tmp_path / "farm_renders")) as found:
        high = [clip for clip, angles in zip(found.clips, found.angles, strict=True) if angles[0] < 15]
        places = np.array([red_middle(frame) for frame in high[0]])
        assert places == pytest.approx(np.array([(8, 16), (16, 16), (24, 16)]), abs=0.7)
        # The third view is from the north, and the fifth from the south.
        assert red_middle(high[2].frame(2))[1] > 18 and red_middle(high[4].frame(2))[1] < 14
    assert command("dbtf", tmp_path / "farm_renders", "-o", tmp_path / "t", "--axes", "t")[0] == 0
    assert load_texture(tmp_path / "t").frames == 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--collection", "Bad"), "no collection called Bad. Give one of Bed"),
        (("--collection", "Bed", "--patch", "9,9,1,1"), "misses the collection"),
        (("--collection", "Bed", "--frames", "9:3"), "ends before it starts"),
    ],
)
def test_a_capture_that_cannot_be_made_leaves_nothing(bpy, command, tmp_path, flags, cause):
    status, _, said = command(
        "capture", post_on_ground(bpy, tmp_path / "a.blend"), "-o", tmp_path / "t", *flags
    )
    assert status == 2 and cause in said and [file.name for file in tmp_path.iterdir()] == ["a.blend"]


def test_hand_held_takes_of_the_target_need_no_angles(bpy, command, tmp_path):
    from dynatile.tools.samples.handheld import write_takes

    cells = np.random.default_rng(0).integers(60, 220, (12, 12, 3), np.uint8)
    surface = cv2.resize(cells, (240, 240), interpolation=cv2.INTER_CUBIC)
    true = np.array([(55, 20, 0, 0), (35, 140, 0, 0), (55, 20, 45, 250), (35, 140, 45, 250)])
    write_takes(tmp_path / "takes", surface, true)
    write_image(tmp_path / "takes" / "IMG_0009.png", np.full((720, 720, 3), 90, np.uint8))
    status, _, said = command("dbtf", tmp_path / "takes", "-o", tmp_path / "t", "--axes", "t")
    assert status == 0 and "the target is not seen, or is blurred: IMG_0009.png" in said
    texture = load_texture(tmp_path / "t")
    found, wanted = (unit(angles.reshape(-1, 2, 2)) for angles in (texture.appearance.angles, true))
    assert (found * wanted).sum(2).min() > math.cos(math.radians(2.5))
    shown = texture.synthesize(SynthesisSettings(texture.size, light=(55, 20), view=(45, 250))).frame(0)
    inside = cv2.resize(surface[8:-8, 8:-8], texture.size, interpolation=cv2.INTER_AREA) / np.float32(255)
    assert psnr(shown, 255 * to_srgb(to_linear(inside) * math.cos(math.radians(55)))) > 28


def test_a_target_without_its_pin_is_refused(command, tmp_path):
    assert command("target", "-o", tmp_path / "target.png")[0] == 0
    (tmp_path / "takes").mkdir()
    write_image(
        tmp_path / "takes" / "a.png",
        np.pad(read_image(tmp_path / "target.png")[::3, ::3], ((20,), (20,), (0,)), "maximum"),
    )
    status, _, said = command("dbtf", tmp_path / "takes", "-o", tmp_path / "t")
    assert status == 2 and "Stand the pin on the dot" in said
