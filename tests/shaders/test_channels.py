"""Height and foam share the colour's patches, seams and time, wherever a texture goes."""

import json

import dynatile
import numpy as np
import pytest
from dynatile.core.image.colour import lightness, to_float, to_linear
from dynatile.core.jobs.edits import states_file
from dynatile.core.kinds.edits.combine import mix
from dynatile.core.kinds.edits.editing import edit
from dynatile.core.kinds.edits.settings import EditSettings, MixSettings
from dynatile.core.kinds.store import load_texture, save_texture
from dynatile.core.kinds.tiled.settings import TiledSettings
from dynatile.core.media import read_clip, read_raw, write_clip
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings
from dynatile.core.texture.channels import CHANNELS
from dynatile.core.texture.texture import SynthesisSettings
from dynatile.scenes.preview import build_scene
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.settings import RenderSettings
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.kinds.table import texture_function
from dynatile.shaders.materials.material import group_node
from known_footage import GRASS, noise, ripples
from textures import drawn, evaluated, psnr, tiled, write_states

SIZE, BOTH = (96, 64), "height,foam"
FOAM = noise((30, 40, 56), (2, 3, 3), 9)[:24] > 1
SURF = np.where(FOAM[..., None], np.uint8(245), ripples(30, 40, 56)[:24])


@pytest.fixture(scope="module")
def textures(tmp_path_factory):
    folder = tmp_path_factory.mktemp("channels")
    surf = tiled(SURF, folder=folder / "surf", channels=BOTH)
    grass = tiled(ripples(30, 40, 56, GRASS, 3)[:24], folder=folder / "grass")
    states = TiledSettings(patches=3, axes="xyt", channels="foam")
    return {
        "tiled": surf,
        "frame": tiled(SURF, "t", folder=folder / "frame", channels=BOTH),
        "sequence": tiled(SURF, folder=folder / "sequence", channels="foam", layout="sequence"),
        "mix": save_texture(mix([surf, grass], MixSettings(regions=0.5)), folder / "mix"),
        "jumps": save_texture(edit(surf, EditSettings(jumps=2)), folder / "jumps"),
        "states": states_file(write_states(folder), folder / "states", PrepareSettings(), states),
    }


@pytest.mark.parametrize("name", ["tiled", "frame", "jumps"])
def test_foam_lies_on_what_is_white_and_height_follows_the_light(textures, name):
    colour, height, foam = (drawn(textures[name], (56, 40), channel=c) for c in (None, "height", "foam"))
    assert 0.5 < (foam > 128).mean() / FOAM.mean() < 1.5
    assert colour.min(3)[foam[..., 0] > 200].mean() > 190 and colour.min(3)[foam[..., 0] < 30].mean() < 110
    assert (
        min(
            np.corrcoef(a.ravel(), b[..., 0].ravel())[0, 1]
            for a, b in zip(lightness(colour), height, strict=True)
        )
        > 0.95
    )


@pytest.mark.parametrize("name", ["tiled", "frame", "sequence", "mix", "jumps", "states"])
def test_each_socket_gives_what_synthesize_draws(textures, name):
    texture = textures[name]
    function, size = texture_function(texture), SIZE if texture.axes == "xyt" else texture.size
    assert texture.channels and set(function.outputs) & {"Height", "Foam"} == set(
        map(str.title, texture.channels)
    )
    for channel in texture.channels:
        frames = drawn(texture, size, channel=channel, frames=40)
        for time in (0, 13, 39):
            found = evaluated(function, channel.title(), texture, size, time, SynthesisSettings())
            assert psnr(255 * found, frames[time, ..., :1]) > 36


@pytest.mark.parametrize(
    ("name", "engine"), [("tiled", "cycles"), ("tiled", "eevee"), ("mix", "cycles"), ("states", "cycles")]
)
def test_colour_and_a_channel_render_together(textures, name, engine):
    texture, scene = textures[name], empty_scene()
    build_scene(scene, texture, SynthesisSettings(size=SIZE), RenderSettings(flat=True, engine=engine))
    node = group_node(scene.objects["Plane"].active_material)
    graph = Nodes(node.id_data)
    both = graph.combine(graph.value(node.outputs["Color"])[2], graph.value(node.outputs["Foam"]))
    graph.feed(node.outputs["Color"].links[0].to_socket, both)
    found = to_linear(to_float(render_frame(scene, 14)))
    colour, foam = (to_float(drawn(texture, SIZE, channel=c, frames=14)[-1]) for c in (None, "foam"))
    assert psnr(255 * found[..., 0], 255 * to_linear(colour)[..., 2]) > 33
    assert psnr(255 * found[..., 1], 255 * foam[..., 0]) > 33


def test_sand_is_no_foam():
    page = np.array([[(0.05, 0.4, 0.45), (0.92, 0.93, 0.95), (0.95, 0.8, 0.7)]], np.float32)
    assert CHANNELS["foam"].estimate(page, page[0, :1]).tolist() == [[0, 1, 0]]


def test_channels_stay_within_the_memory_and_leave_the_alpha_alone(tmp_path):
    source = ripples(130, 60, 80, grain=3)[:120]
    plain, both = (
        tiled(source, folder=tmp_path / str(n), memory=1.1, channels=c) for n, c in enumerate((None, BOTH))
    )
    files = [read_raw(path) for path in (*both.atlas.paths, *both.atlas.channels.atlas.paths)]
    assert 0.7e6 < sum(4 * image[..., 0].size for image in files) == both.describe()["memory"] <= 1.1e6
    assert files[0].shape[2] == 3 and not both.alpha and plain.atlas.layout.size != both.atlas.layout.size


def test_the_command_stores_draws_renders_and_refuses(command, tmp_path):
    write_clip(Clip.from_array(SURF), tmp_path / "surf.mov")
    words = (
        "analyze",
        tmp_path / "surf.mov",
        "--patches=1",
        "--axes=xyt",
        "--model=tiled",
        "-o",
        tmp_path / "t",
    )
    status, _, said = command(*words, "--channels=froth")
    assert status == 2 and "height, foam" in said and not (tmp_path / "t").exists()
    assert command(*words, "--channels=foam")[0] == 0 and dynatile.info(tmp_path / "t")["channels"] == [
        "foam"
    ]
    shared = tmp_path / "t", "--frames=1", "--size=48x32"
    assert command("synthesize", *shared, "--channel=foam", "-o", tmp_path / "a")[0] == 0
    assert command("render", *shared, "--channel=foam", "--flat", "-o", tmp_path / "b")[0] == 0
    first, second = (255 * to_float(read_clip(tmp_path / name).frame(0))[..., :3] for name in "ab")
    assert first.std() > 20 and psnr(first, second) > 36
    for name in ("synthesize", "render"):
        status, _, said = command(name, *shared, "--channel=height", "-o", tmp_path / "c")
        assert status == 2 and "--channels height" in said and not (tmp_path / "c").exists()


@pytest.mark.parametrize("name", ["tiled", "mix"])
def test_an_exported_tile_has_its_channels_beside_it(command, textures, tmp_path, name):
    assert command("export", textures[name].folder, "--frames=9", "-o", tmp_path / "t.png")[0] == 0
    maps = json.loads((tmp_path / "t.json").read_text())["maps"]
    colour, foam = (
        read_raw(tmp_path / "t.png"),
        to_float(np.atleast_3d(read_raw(tmp_path / maps["foam"])))[..., 0],
    )
    assert set(maps) == {"height", "foam"} and colour.min(2)[foam > 0.8].mean() > 200
    assert foam[colour.min(2) > 230].mean() > 0.85


def test_a_missing_or_unknown_channel_is_one_message(command, tmp_path):
    folder = tiled(SURF, folder=tmp_path / "t", channels="foam").folder
    record = (folder / "texture.json").read_text()
    (folder / "texture.json").write_text(record.replace('"foam"', '"froth"'))
    assert "does not know" in command("info", folder)[2]
    (folder / "texture.json").write_text(record)
    load_texture(folder).atlas.channels.atlas.paths[0].unlink()
    assert "is missing" in command("info", folder)[2]
