"""What a release has saved must open, whole, in every later one. The fixtures are never made again."""

from pathlib import Path

import dynatile
import numpy as np
import pytest
from dynatile.core.image.colour import to_depth, to_float
from dynatile.core.kinds.store import FORMAT_VERSION, load_texture
from dynatile.core.kinds.table import KINDS
from dynatile.core.media import read_raw
from dynatile.core.texture.texture import SynthesisSettings
from textures import psnr

FIXTURES = Path(__file__).with_name("fixtures")
TEXTURES = sorted(path.parent for path in FIXTURES.glob("*/*/texture.json"))
# Each picture shows these frames, 48x24, one above the other.
TIMES = (0, 7, 100)


def test_every_kind_has_a_fixture_of_the_present_format():
    present = [path for path in TEXTURES if path.parent.name == f"format-{FORMAT_VERSION}"]
    assert {load_texture(path).kind for path in present} == set(KINDS)


def test_every_kind_names_a_shader_and_every_shader_a_kind():
    from dynatile.shaders.kinds.table import SHADERS

    assert {kind.shader for kind in KINDS.values()} == set(SHADERS)


@pytest.mark.parametrize("folder", TEXTURES, ids=lambda path: f"{path.parent.name} {path.name}")
def test_a_released_texture_draws_what_it_drew(folder):
    texture = load_texture(folder)
    for channel in texture.channels:
        clip = texture.synthesize(SynthesisSettings(size=(48, 24), frames=101, channel=channel))
        wanted = read_raw(folder.with_name(f"{folder.name}-{channel}.png"))
        drawn = np.vstack([clip.frame(time) for time in TIMES])
        assert drawn.dtype == wanted.dtype and psnr(255 * to_float(drawn), 255 * to_float(wanted)) > 45
    paint = texture.painter((48, 24), SynthesisSettings(light=(30, 40)))
    picture = to_depth(np.vstack([paint(time) for time in TIMES]), np.uint8)
    assert psnr(picture, read_raw(folder.with_suffix(".png"))) > 45


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*/*.blend")), ids=lambda path: path.parent.name)
def test_a_released_blend_renders_and_answers_to_the_add_on(bpy, path):
    from dynatile.scenes.render import render_frame

    bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)
    wanted = read_raw(path.with_suffix(".png"))
    assert psnr(np.vstack([render_frame(bpy.context.scene, time + 1) for time in TIMES]), wanted) > 45
    dynatile.register()
    try:
        with bpy.context.temp_override(material=bpy.data.materials[0]):
            assert bpy.ops.dynatile.shuffle() == {"FINISHED"}
    finally:
        dynatile.unregister()
    assert psnr(render_frame(bpy.context.scene, 1), wanted[:24]) < 30
