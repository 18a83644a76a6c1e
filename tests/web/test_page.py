"""The exported page, opened from disk in Chromium, against the NumPy twin."""

import functools
import http.server
import json
import re
import shutil
import threading
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
import pytest
from dynatile.core.image.colour import to_depth, to_float, to_linear
from dynatile.core.jobs.export.tile import looping_tile
from dynatile.core.jobs.settings import ExportSettings
from dynatile.core.kinds.store import load_texture
from dynatile.core.texture.atlas import Atlas
from dynatile.core.texture.texture import SynthesisSettings
from dynatile.web.export import _page, export_web
from textures import psnr

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
SIZE = (96, 64)
# The promise is 35 dB, but these fixtures are so calm that a wrong frame can reach that.
CLOSE = 47


def opened(tab, texture, folder, size=SIZE, **settings):
    export_web(texture, folder, ExportSettings(**settings))
    tab.open((folder / "index.html").as_uri() + "#view=flat&speed=0&controls=0", size)


def with_pages(texture, change):
    pages = texture.atlas.clip(texture.fps).map(change)
    return replace(texture, atlas=Atlas.pack(texture.atlas.layout, [pages]).sampled(texture.atlas.sampling))


def over_black(picture):
    picture = to_depth(picture, np.uint8).astype(float)
    return picture[..., :3] * (picture[..., 3:] / 255 if picture.shape[2] == 4 else 1)


def likeness(tab, texture, frame, size=SIZE, **settings):
    tab.show(time=frame / texture.fps, **{"seed": 0, "loop": 0, **settings})
    wanted = over_black(texture.painter(size, SynthesisSettings(**settings))(frame))
    width, height = np.where(texture.axes.tiles, size, texture.size)
    shown = over_black(tab.canvas())
    assert not shown[height:].any() and not shown[:, width:].any()
    return psnr(shown[:height, :width], wanted[:height, :width])


@pytest.mark.parametrize("name", ["band", "playlist", "rooted", "thinned", "travelling"])
def test_the_page_draws_what_synthesize_does(tab, tmp_path, name):
    texture = load_texture(FIXTURES / "format-2" / name)
    opened(tab, texture, tmp_path / "web")
    changing = [time for time in range(200) if 0.3 < texture.showing(time).progress < 0.8][:1]
    assert changing or texture.playlist
    for frame in (0, 7.5, *changing, 5000):
        assert likeness(tab, texture, frame) > CLOSE, frame
    assert likeness(tab, texture, 33, seed=5) > CLOSE
    assert likeness(tab, texture, 41, loop=1.72) > CLOSE


def test_the_page_warps_clouds_as_synthesize_does(tab, tmp_path):
    texture = load_texture(FIXTURES / "format-3" / "clouds")
    opened(tab, texture, tmp_path / "web")
    assert min(likeness(tab, texture, frame) for frame in (0, 7.5, 500)) > 35
    assert likeness(tab, texture, 41, loop=1.72) > 35


def test_the_channels_function_gives_what_synthesize_draws(tab, tmp_path):
    texture, folder = load_texture(FIXTURES / "format-3" / "tiled"), tmp_path / "web"
    export_web(texture, folder, ExportSettings())
    record = json.loads((folder / "dynatile.json").read_text())
    record["images"] |= record["channels"]["images"]
    both = "".join((folder / name).read_text() for name in ("dynatile.glsl", "channels.glsl"))
    shown = "\n#define dynatile(uv, seconds) vec4(dynatile_channels(uv, seconds), 1.0)\n"
    (folder / "index.html").write_text(_page(folder, record, both + shown), "utf-8")
    tab.open((folder / "index.html").as_uri() + "#view=flat&speed=0&controls=0", SIZE)
    tab.show(time=7 / texture.fps, seed=0, loop=0)
    for plane, name in enumerate(record["channels"]["names"]):
        wanted = texture.synthesize(SynthesisSettings(size=SIZE, frames=8, channel=name)).frame(7)[..., 0]
        assert wanted.std() > 10 and psnr(255 * to_linear(to_float(tab.canvas()))[..., plane], wanted) > 35


def test_a_sequence_of_format_1_keeps_its_alpha(tab, tmp_path):
    texture = with_pages(load_texture(FIXTURES / "format-1" / "sequence"), lambda _, page: page.clip(0, 1))
    opened(tab, texture, tmp_path / "web")
    assert min(likeness(tab, texture, frame) for frame in (0, 100)) > 35
    assert tab.canvas()[..., 3].min() < 200


@pytest.mark.parametrize("name", ["band", "toroid"])
def test_there_is_no_line_at_the_edges_of_cells_when_minified(tab, tmp_path, name):
    """Each page has one level, so a mip map that mixes pages shows at once."""
    stored = load_texture(FIXTURES / "format-2" / name)
    texture = with_pages(
        stored, lambda time, page: np.full_like(page, 0 if time % stored.atlas.layout.span else 200)
    )
    texture = replace(texture, tiling=replace(texture.tiling, gain=0.0), variation=None, playback=None)
    opened(tab, texture, tmp_path / "flat")
    for scale in (1.7, 4, 20):
        tab.show(scale=scale)
        canvas = tab.canvas()
        shown = canvas[canvas[..., 3] == 255][:, :3]
        assert len(shown) >= SIZE[0] and np.ptp(shown, 0).max() <= 3, scale


def test_a_minified_page_is_the_average_of_its_texels(tab, tmp_path):
    texture = load_texture(FIXTURES / "format-1" / "toroid")
    opened(tab, texture, tmp_path / "web")
    assert likeness(tab, texture, 3) > 35
    tab.show(time=0, scale=3)
    whole = texture.painter((3 * SIZE[0], 3 * SIZE[1]), SynthesisSettings())(0)
    wanted, shown = cv2.resize(whole, SIZE, interpolation=cv2.INTER_AREA), tab.canvas()[..., :3]
    assert psnr(shown, wanted) > max(30, psnr(whole[1::3, 1::3], wanted))
    errors = np.abs(shown.astype(float) - wanted).mean(2)
    assert max(errors.mean(0).max(), errors.mean(1).max()) < 1.6 * errors.mean()


def test_another_kind_plays_as_a_tile_and_the_controls_work(tab, tmp_path, command):
    name = "a&b <script>window.ran=1<!-- @player@ \"'"
    folder = shutil.copytree(FIXTURES / "format-2" / "jumps", tmp_path / name)
    status, _, said = command("export", folder, "-o", tmp_path / "web", "--as", "web")
    assert status == 0 and "baked to a tile" in said
    tab.open((tmp_path / "web" / "index.html").as_uri() + "#view=flat&speed=0&controls=0", SIZE)
    tile = looping_tile(load_texture(folder))[0]
    tab.show(time=(len(tile) + 3) / tile.fps)
    assert psnr(tab.canvas()[..., :3], np.tile(tile.frame(3), (8, 8, 1))[: SIZE[1], : SIZE[0]]) > 35
    assert tab.value("[document.title, document.querySelector('h1').textContent, !window.ran]") == [
        name,
        name,
        True,
    ]

    def after(script=""):
        tab.value(f"{script}; new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return tab.canvas()

    def slide(control, value):
        event = "new Event('input', {bubbles: true})"
        return after(
            f"form.elements.{control}.value = {value}; form.elements.{control}.dispatchEvent({event})"
        )

    pictures = [after(f"document.querySelector('[value={view}]').click()") for view in ("sphere", "plane")]
    assert pictures[0][32, 48, 3] == 255 and pictures[0][0, 0, 3] == 0
    for kind, x in (("Pressed", 10), ("Moved", 80), ("Released", 80)):
        tab.send("Input.dispatchMouseEvent", type=f"mouse{kind}", x=x, y=20, button="left")
    pictures += [after(), slide("scale", -1), slide("speed", 4)]
    assert all((a != b).any() for a, b in pairwise(pictures))
    asked = [event["request"]["url"] for event in tab.heard("Network.requestWillBeSent")]
    assert [url for url in asked if not url.startswith("data:")] == [(tmp_path / "web/index.html").as_uri()]
    assert not tab.heard("Runtime.exceptionThrown")


def test_the_docs_example_for_three_js_draws_the_texture(tab, three, tmp_path):
    texture = load_texture(FIXTURES / "format-2" / "toroid")
    export_web(texture, tmp_path / "pond", ExportSettings())
    shutil.copytree(three / "build", tmp_path / "node_modules/three/build")
    example = re.search(r"```html\n(.*?)```", (ROOT / "docs/web.md").read_text("utf-8"), re.DOTALL)[1]
    # Once the example has drawn, its own objects show one texel a pixel, under plain white light.
    width, height = (side / texture.unit for side in texture.size)
    check = f"""
        await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
        renderer.setAnimationLoop(null);
        const played = uniforms.seconds.value;
        uniforms.seconds.value = 0.4;
        uniforms.scale.value = 1;
        scene.clear().add(ground, new THREE.AmbientLight(0xffffff, Math.PI));
        ground.rotation.x = 0;
        const side = ground.geometry.parameters.width;
        const edges = [0, {width}, {height}, 0].map(uv => (uv - 0.5) * side);
        const above = new THREE.OrthographicCamera(...edges, -1, 1);
        renderer.setSize(...{json.dumps(texture.size)});
        renderer.render(scene, above);
        window.result = [played, renderer.domElement.toDataURL()];
    </script>"""
    (tmp_path / "index.html").write_text(check.join(example.rsplit("</script>", 1)))
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.05}, daemon=True).start()
        try:
            tab.open(f"http://127.0.0.1:{server.server_port}/", (32, 32))
            while not (result := tab.value("new Promise(done => setTimeout(() => done(window.result), 50))")):
                assert not tab.heard("Runtime.exceptionThrown")
        finally:
            server.shutdown()
    wanted = texture.painter(texture.size, SynthesisSettings())(0.4 * texture.fps)
    assert result[0] > 0 and psnr(tab.decoded(result[1])[..., :3], wanted) > 35
