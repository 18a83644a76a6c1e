"""A multi-light material draws what `synthesize` does, and fits Cycles' stack."""

import math
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from dynatile.core.base.axes import Axes
from dynatile.core.jobs.dbtf import import_set
from dynatile.core.jobs.edits import mix_files, states_file
from dynatile.core.kinds.dbtf import room
from dynatile.core.kinds.dbtf.settings import DbtfSettings
from dynatile.core.kinds.edits.settings import MixSettings
from dynatile.core.kinds.store import save_texture
from dynatile.core.kinds.tiled.analysis import analyze_tiled
from dynatile.core.kinds.tiled.settings import TiledSettings
from dynatile.core.prepare import PrepareSettings
from dynatile.core.texture.texture import SynthesisSettings
from dynatile.scenes import shapes, stage
from dynatile.scenes.preview import build_scene
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.settings import RenderSettings
from dynatile.shaders.backends.images import images_in
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.materials.material import group_node
from dynatile.shaders.upkeep.lamp import follow_scene
from known_sets import (
    RINGS,
    VIEWS,
    pairs,
    psnr,
    ripples,
    shaded,
    swaying_set,
    terraces,
)
from lit_scenes import EXTENT, SIDE, SQUARE, lit_scene


def flat_and_twin(texture, engine="cycles"):
    settings = SynthesisSettings(size=(90, 70), light=(22, 70), view=(30, 10), seed=3)
    scene = empty_scene()
    build_scene(scene, texture, settings, RenderSettings(flat=True, engine=engine))
    return render_frame(scene, 3), texture.painter(settings.size, settings)(2)


@pytest.mark.parametrize("engine", ["cycles", "eevee"])
def test_flat_takes_match_synthesize(takes, engine):
    assert takes.appearance.methods == ("select", "select")
    assert psnr(*flat_and_twin(takes, engine)) > 40


@pytest.mark.parametrize(("frames", "components", "method"), [(1, 48, "factorise"), (8, None, "blend")])
def test_the_largest_aligned_shaders_match_synthesize_and_fit_the_stack(
    bpy, made, frames, components, method
):
    seeds = count(1)

    def draw(light, _):
        picture = shaded(ripples(0, frames, 32) + 0.5 * ripples(next(seeds), frames, 32), light)
        return picture if frames > 1 else picture[0]

    lights = RINGS if frames == 1 else RINGS[:9:2]
    texture = made(method, pairs(lights, VIEWS), draw, components=components, patches=3)
    assert texture.appearance.methods == (method, method)
    assert psnr(*flat_and_twin(texture)) > 40
    scene, _, material = lit_scene(texture)
    stage.add_object(scene, shapes.plane(7, 7, SQUARE), material)
    assert len(images_in(material.node_tree)) <= 8
    twin = texture.painter((90, 90), SynthesisSettings(light=(25, 40)))(0)
    assert render_frame(scene, 1)[..., :3].mean() == pytest.approx(twin.mean(), rel=0.05)


@pytest.mark.parametrize("axes", ["t", "xyt"])
def test_parallax_and_shades_at_half_rate_match_synthesize_and_fit_the_stack(bpy, made, monkeypatch, axes):
    monkeypatch.setattr(room, "ROOM", 16 * 56 * 56 * 17)
    views = [(0, 0), (50, 0), (50, 120), (50, 240)]

    def draw(light, view):
        return np.array([terraces(light, view, 1.5 * time) for time in range(32)])

    texture = made(f"deep_{axes}", pairs(RINGS[::2], views), draw, axes=axes, alignment="aligned", patches=3)
    appearance = texture.appearance
    assert appearance.parallax and appearance.shades and texture.surface.atlas.sampling.stride == 2
    settings, scene = SynthesisSettings(size=(48, 48), light=(22, 70), view=(30, 50)), empty_scene()
    build_scene(scene, texture, settings, RenderSettings(flat=True))
    found, twin = render_frame(scene, 4), texture.painter(settings.size, settings)(3)
    plain = replace(texture, appearance=replace(appearance, parallax=None)).painter(settings.size, settings)(
        3
    )
    assert psnr(found, twin) > 40 > psnr(found, plain) + 5
    scene, sun, material = lit_scene(texture)
    stage.add_object(scene, shapes.plane(7, 7, SQUARE), material)
    sun.data.energy /= 3
    for _ in range(2):
        stage.add_sun(scene, stage.direction(25, 40), sun.data.energy).data.angle = 0
    follow_scene(material.node_tree, scene)
    twin = texture.painter((48, 48), SynthesisSettings(light=(25, 40)))(3)
    assert render_frame(scene, 4)[..., :3].mean() == pytest.approx(twin.mean(), rel=0.05)


@pytest.fixture(scope="module")
def swaying(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swaying")
    return import_set(swaying_set(folder / "set", 1.0, VIEWS[:3]), folder / "out", DbtfSettings(patches=3))


def test_the_surface_shows_the_picture_while_time_changes_over(swaying):
    """The Shader output reads half the taps that Color does."""
    settings, scene = SynthesisSettings(size=(90, 70), light=(22, 70), view=(0, 0)), empty_scene()
    build_scene(scene, swaying, settings, RenderSettings(flat=True))
    material = scene.objects["Plane"].active_material
    output = material.node_tree.get_output_node("ALL")
    material.node_tree.links.new(group_node(material).outputs["Shader"], output.inputs["Surface"])
    stage.add_sun(scene, stage.direction(22, 70), math.pi).data.angle = 0
    time = int(swaying.surface.playback.turn) - 3
    assert 0 < swaying.surface.showing(time).progress < 1
    assert psnr(render_frame(scene, time + 1), swaying.painter(settings.size, settings)(time)) > 38


@pytest.mark.parametrize("kind", ["mix", "states"])
def test_mixes_and_states_match_synthesize_and_fit_the_stack(bpy, swaying, tmp_path, kind):
    if kind == "mix":
        plain = analyze_tiled(swaying.surface.footage(), Axes.XYT, TiledSettings(patches=3))
        parts = [swaying.folder, save_texture(plain, tmp_path / "plain").folder]
        texture = mix_files(parts, tmp_path / "mix", MixSettings(regions=0.5, match="primary"))
        time = int(swaying.surface.playback.turn) - 3
    else:
        tables = (f"[[state]]\nname='{a}'\nclip='{swaying.folder}'\nnext='{b}'\n" for a, b in ("ab", "ba"))
        (tmp_path / "s.toml").write_text("".join(tables))
        texture = states_file(
            tmp_path / "s.toml", tmp_path / "s", PrepareSettings(), TiledSettings(patches=3)
        )
        time = 18
    scene, sun, material = lit_scene(texture)
    extent = SIDE / texture.unit
    stage.add_object(scene, shapes.plane(EXTENT, EXTENT, (0, 1 - extent, extent, 1)), material)
    scene.render.fps = round(texture.fps)
    for name, value in texture.sockets((SIDE, SIDE), SynthesisSettings()).items():
        group_node(material).inputs[name].default_value = value
    sun.data.energy /= 3
    for _ in range(2):
        stage.add_sun(scene, stage.direction(25, 40), sun.data.energy).data.angle = 0
    follow_scene(material.node_tree, scene)
    twin = texture.painter((SIDE, SIDE), SynthesisSettings(light=(25, 40), view=(0, 0)))(time)
    assert psnr(render_frame(scene, time + 1)[..., :3], twin) > 28  # the lamps shade a plain part
    graph = Nodes(material.node_tree)
    emission = graph.one("ShaderNodeEmission", {0: graph.outputs(group_node(material))["Color"]})
    graph.feed(graph.tree.get_output_node("ALL").inputs["Surface"], emission)
    assert psnr(render_frame(scene, time + 1)[..., :3], twin) > 36
