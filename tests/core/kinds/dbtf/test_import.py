"""Whole sets, from files to pictures."""

import json
from itertools import count

import numpy as np
import pytest
from dynatile.assets import MEADOW
from dynatile.core.base.axes import Axes
from dynatile.core.base.errors import DynatileError
from dynatile.core.jobs.dbtf import import_set
from dynatile.core.kinds.dbtf import room
from dynatile.core.kinds.dbtf.alignment import find_alignment
from dynatile.core.kinds.dbtf.analysis import analyze_set
from dynatile.core.kinds.dbtf.settings import DbtfSettings
from dynatile.core.kinds.dbtf.sources.footage import open_samples
from dynatile.core.kinds.dbtf.sources.listing import list_samples
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_image
from dynatile.core.media.clip import Clip
from dynatile.core.texture.texture import SynthesisSettings
from known_sets import RINGS, code, eight_bits, pairs, psnr, ripples, shaded, vector, write_set

UP = vector(0, 0)


def analysed(pictures, lights, axes="t", **settings):
    clips = [Clip.from_array(frames) for frames in pictures]
    return analyze_set(clips, np.c_[lights, np.zeros((len(lights), 2))], Axes(axes), DbtfSettings(**settings))


def drawn(texture, light, **more):
    return texture.synthesize(SynthesisSettings(light=tuple(light), **more)).array()


@pytest.mark.parametrize("name", ["ubo2003_fabric", "rti_icon", "rti_fresco"])
def test_real_sets_reproduce_their_lights_and_beat_inverse_distance_between(data, name):
    samples = list_samples(data / "btf" / name).samples
    pictures = np.stack([read_image(sample.path)[None, 60:220, 60:220] for sample in samples])
    lights = np.array([sample.angles[:2] for sample in samples])
    kept = np.arange(len(lights)) % 6 != 2
    texture = analysed(pictures[kept], lights[kept])
    scores = np.array(
        [psnr(drawn(texture, light), true) for light, true in zip(lights, pictures, strict=True)]
    )
    plain = []
    for light, true in zip(lights[~kept], pictures[~kept], strict=True):
        apart = np.arccos([vector(*other) @ vector(*light) for other in lights[kept]])
        near = apart.argsort()[:4]
        plain.append(psnr(np.average(pictures[kept][near], 0, apart[near] ** -4), true))
    assert scores[kept].min() > 32
    assert scores[~kept].mean() > np.mean(plain) + 0.5


def test_bonn_azimuths_run_from_image_right_towards_up(data):
    """Read so, the shading is that of a surface (its slopes have no curl), brighter on the lamp's side."""
    samples = list_samples(data / "btf" / "ubo2003_fabric").samples
    luma = np.stack([(read_image(sample.path) / 255).mean(2) ** 2.2 for sample in samples])
    relative = luma / luma.mean((1, 2), keepdims=True) / (luma / luma.mean((1, 2), keepdims=True)).mean(0)
    lights = np.array([vector(*sample.angles[:2]) for sample in samples])
    right, up = np.tensordot(lights[:, :2].T, relative, 1)
    (right_down, right_right), (up_down, up_right) = np.gradient(right), np.gradient(up)
    assert (up_right + right_down).var() < 0.2 * (right_right - up_down).var()
    assert right[:, 128:].mean() > right[:, :128].mean() and up[:128].mean() > up[128:].mean()


@pytest.fixture(scope="module")
def takes():
    lights, lengths = [(20, 0), (60, 0), (60, 180)], count(1)
    pictures = [eight_bits(shaded(ripples(next(lengths), 40, 64)[:24], light)) for light in lights]
    return analysed(pictures, lights, "xyt", patches=4), pictures, lights


def test_takes_keep_their_own_brightness_and_loop(takes):
    texture, pictures, lights = takes
    assert texture.appearance.methods == ("select", "select")
    for light, source in zip(lights, pictures, strict=True):
        frames = drawn(texture, light, size=(150, 150)).astype(float)
        assert frames.mean((0, 1, 2)) == pytest.approx(source.mean((0, 1, 2)), abs=3)
        steps = np.abs(frames - np.roll(frames, 1, 0)).mean((1, 2, 3))
        assert steps.max() < 1.7 * np.abs(np.diff(source.astype(float), axis=0)).mean()


def test_takes_do_not_ghost_between_directions(takes):
    texture = takes[0]
    ends = [drawn(texture, (60, phi), size=(300, 300), frames=1)[..., 0] for phi in (0, 180)]
    start, middle = (drawn(texture, (theta, 0), size=(300, 300), frames=1)[..., 0] for theta in (20, 40))

    def contrast(picture):
        return picture.std() / picture.mean()

    assert contrast(middle) > 0.9 * (contrast(start) + contrast(ends[0])) / 2
    assert contrast(start / 2 + ends[0] / 2) < 0.85 * (contrast(start) + contrast(ends[0])) / 2


def test_aligned_clips_interpolate_stay_aligned_and_can_be_overridden():
    height, lights = ripples(0, 40)[:20], RINGS[:9]
    pictures = [eight_bits(shaded(0.4 * height, light)) for light in lights]
    for settings, method in (({}, "blend"), ({"components": 4}, "factorise")):
        texture = analysed(pictures, lights, **settings)
        assert texture.appearance.methods[0] == method
        between = drawn(texture, (15, 0)).astype(float)
        assert psnr(between, drawn(texture, (0, 0)) / 2 + drawn(texture, (30, 0)) / 2) > 35
        assert max(psnr(between[0], true) for true in eight_bits(shaded(0.4 * height, (15, 0)))) > 35
    assert analysed(pictures[:3], lights[:3], alignment="takes").appearance.methods == ("select", "select")


def test_the_rendered_sample_is_small_and_aligned_in_its_lights_alone():
    listing = list_samples(MEADOW)
    angles, clips = np.array([s.angles for s in listing.samples]), open_samples(listing, DbtfSettings())
    assert len(np.unique(angles[:, :2], axis=0)) >= 9 and len(np.unique(angles[:, 2:], axis=0)) >= 3
    assert sum(path.stat().st_size for path in MEADOW.iterdir()) < 2e6
    assert find_alignment(clips, angles) == (True, False)
    takes = [clip.trim(n * 8, n * 8 + 8) for n, clip in enumerate(clips[:3])]
    assert not find_alignment(takes, angles[:3])[0]


def test_stills_that_do_not_factorise_are_kept():
    lights = [(theta, phi) for theta in (20, 40, 60) for phi in range(0, 360, 24)]
    pictures = np.random.default_rng(0).integers(0, 256, (len(lights), 1, 12, 12, 3), np.uint8)
    texture = analysed(pictures, lights)
    assert texture.appearance.methods == ("blend", "blend")
    assert min(psnr(drawn(texture, light), true) for light, true in zip(lights, pictures, strict=True)) > 45


def test_highlights_and_alpha_survive():
    pictures = np.ones((2, 1, 8, 8, 4), np.float32) * np.float32([[0.5], [3]])[..., None, None, None]
    pictures[..., 3] = np.linspace(0.2, 1, 8)
    for alignment in ("aligned", "takes"):
        texture = analysed(pictures, [(0, 0), (40, 0)], alignment=alignment)
        assert drawn(texture, (40, 0)) == pytest.approx(pictures[1], abs=0.02)


def test_a_set_too_large_for_a_flipbook_is_scaled(monkeypatch):
    monkeypatch.setattr(room, "ROOM", 40000)
    texture = analysed([eight_bits(shaded(ripples(n, 8, 96), (30, 0))) for n in (0, 1)], [(0, 0), (40, 0)])
    assert 2 * texture.frames * np.prod(texture.surface.atlas.layout.pitch) <= 41000 and texture.size[0] > 30


@pytest.fixture
def coded(tmp_path):
    return write_set(
        tmp_path / "set", pairs(RINGS[:9]), lambda a, _: np.tile(code(vector(*a), UP), (8, 8, 1))
    )


def test_the_command_with_an_azimuth_override(command, coded, tmp_path):
    out = tmp_path / "out"
    assert command("dbtf", coded, "-o", out, "--phi-zero", 90, "--clockwise", "--tile", "primary")[0] == 0
    assert command("synthesize", out, "-o", tmp_path / "a.png", "--light", "30,45")[0] == 0
    assert command("synthesize", out, "-o", tmp_path / "b.png", "--light", "30,90")[0] == 0
    for name, phi in (("a", 45), ("b", 0)):
        assert read_image(tmp_path / f"{name}.png")[3, 3] / 255 == pytest.approx(
            code(vector(30, phi), UP), abs=0.01
        )
    entries = json.loads(command("info", out, "--json")[1])
    assert [entries[name] for name in ("kind", "samples", "lights", "views")] == ["dbtf", 9, 9, 1]
    assert read_image(out / "directions.png").std() > 10
    assert command("synthesize", out, "-o", tmp_path / "c.png", "--light", "200,0")[0] == 2
    assert command("dbtf", coded / "samples.csv", "-o", coded)[0] == 2


@pytest.mark.parametrize(
    "change",
    [
        {"directions": [[1, 2, 3]]},
        {"directions": []},
        {"primary": 9},
        {"between_views": "blend"},
        {"values": "../x"},
    ],
)
def test_a_damaged_record_is_refused(coded, tmp_path, change):
    record = import_set(coded, tmp_path / "out", DbtfSettings(axes="t")).folder / "texture.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | change))
    with pytest.raises(DynatileError, match=r"damaged|inside"):
        load_texture(record)


def test_clips_may_differ_in_length_and_may_be_named_by_a_frame(tmp_path):
    lengths = {0: 14, 50: 9}
    source = write_set(
        tmp_path / "set", pairs([(0, 0), (50, 0)]), lambda a, _: shaded(ripples(a[0], 40), a)[: lengths[a[0]]]
    )
    table = source / "samples.csv"
    table.write_text(table.read_text().replace("sample0", "sample0/003.png"))
    texture = import_set(source, tmp_path / "out", DbtfSettings(axes="t", crop=(4, 4, 40, 30), scale=0.5))
    assert 4 <= texture.frames <= 9 and texture.size == (20, 15)
    assert any("9 frames of sample1" in text for text in texture.about["notes"])
