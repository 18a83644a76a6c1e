"""Models' materials, rendered and held against their NumPy twins."""

from dataclasses import replace

import numpy as np
import pytest
from dynatile.core.image.colour import to_float
from dynatile.core.kinds.models.analysis import MOST_LIVE
from dynatile.core.texture.texture import SynthesisSettings
from dynatile.scenes.preview import build_scene
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.settings import RenderSettings
from dynatile.shaders.backends.images import images_in
from dynatile.shaders.materials.material import group_node
from known_footage import ripples
from known_models import modelled, puffs
from textures import psnr

WATER = ripples(48, 24, 36)
NOISE = np.random.default_rng(0).integers(60, 256, (48, 24, 36, 4), np.uint8)
# Fine detail in grey and alpha, under patches of colour that change.
TINTS = np.random.default_rng(1).integers(0, 60, (48, 3, 3, 4), np.uint8).repeat(8, 1).repeat(12, 2)
TINTED = NOISE[..., [0, 0, 0, 3]] - TINTS


def flat(texture, engine="cycles", size=None, **settings):
    scene, picture = empty_scene(), SynthesisSettings(size=size, **settings)
    build_scene(scene, texture, picture, RenderSettings(flat=True, engine=engine))
    node = group_node(scene.objects["Plane"].active_material)
    assert len(images_in(node.node_tree)) <= 4
    return scene, node, texture.painter(size or texture.size, picture)


def over_black(picture):
    picture = 255 * to_float(picture)
    return (
        picture
        if picture.shape[2] == 3
        else np.dstack([picture[..., :3] * picture[..., 3:] / 255, picture[..., 3]])
    )


@pytest.mark.parametrize(
    ("frames", "settings"),
    [
        (WATER, {"model": "mixing"}),
        (WATER, {"components": 7, "speed": -0.25, "intensity": 1.5}),
        (WATER.astype(np.uint16) * 257, {"components": 5, "colour": "rgb"}),
        (puffs(), {"components": 8}),
        (NOISE, {"model": "marma", "components": MOST_LIVE // 4}),
        (TINTED, {"model": "marma", "components": MOST_LIVE // 4, "colour": "rbf"}),
        (WATER, {"model": "marma", "pyramid": "haar", "components": 17}),
    ],
    ids=["mixing", "backwards", "16 bits", "alpha", "most images", "most images, small chroma", "baked"],
)
def test_cycles_draws_what_synthesize_does(tmp_path, frames, settings):
    texture = modelled(frames, tmp_path / "t", **settings)
    assert texture.chroma or settings.get("colour") != "rbf"
    scene, _, paint = flat(texture, size=(44, 30), seed=987_654)
    for frame in (1, -37, 50_001):
        assert psnr(over_black(render_frame(scene, frame)), over_black(paint(frame - 1))) > 45


def test_highlights_survive(tmp_path):
    scene, _, paint = flat(modelled(to_float(WATER) * 4, tmp_path / "t", components=6))
    assert paint(4).max() > 2
    assert np.abs(render_frame(scene, 5, floats=True)[..., :3] - paint(4)).mean() < 0.002


def test_eevee_draws_it_and_obeys_the_sockets(tmp_path):
    texture = modelled(WATER, tmp_path / "t", components=7)
    scene, node, _ = flat(texture, "eevee", seed=3)
    node.inputs["Speed"].default_value, node.inputs["Intensity"].default_value = 0.5, 0.6
    paint = replace(texture, speed=0.5, intensity=0.6).painter(texture.size, SynthesisSettings(seed=3))
    assert psnr(render_frame(scene, 12), paint(11)) > 42
