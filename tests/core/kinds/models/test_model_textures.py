"""Whole models: what they keep, how they play, and what they refuse."""

import json

import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.kinds.models.settings import MODELS
from dynatile.core.kinds.models.texture import LENGTH
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip
from dynatile.core.texture.texture import SynthesisSettings
from known_footage import ripples
from known_models import POLES, modelled, puffs, system_clip
from textures import changes, drawn, psnr

WATER = ripples(60, 16, 24)


def played(texture, times, seed=0):
    return np.stack(list(map(texture.painter(texture.size, SynthesisSettings(seed=seed)), times)))


@pytest.fixture
def water(tmp_path):
    write_clip(Clip.from_array(ripples(30, 48, 64)), tmp_path / "water")
    return tmp_path / "water"


@pytest.mark.parametrize(
    ("name", "count", "energy"), [("flame_small.mpg", 16, 0.78), ("fountain_small.mpg", 55, 0.82)]
)
def test_mixing_keeps_the_papers_energy(command, data, tmp_path, name, count, energy):
    assert (
        command(
            "analyze", data / "clips" / name, "--model=mixing", f"--components={count}", "-o", tmp_path / "t"
        )[0]
        == 0
    )
    entries = json.loads(command("info", tmp_path / "t", "--json")[1])
    assert entries["kind"] == "mixing"
    assert entries["energy"] == pytest.approx(energy, abs=0.02)


def test_lds_recovers_the_eigenvalues_of_a_known_system_and_plays_them():
    texture = modelled(system_clip(), components=4)
    again = modelled(played(texture, range(1500)), components=4)
    for figures, tolerance in ((texture.figures, 0.04), (again.figures, 0.08)):
        found = np.array(figures["eigenvalues"]) @ (1, 1j)
        assert max(np.abs(found - pole).min() for pole in (*POLES, *np.conj(POLES))) < tolerance


@pytest.mark.parametrize("model", MODELS)
def test_a_long_run_is_steady_and_neither_jumps_nor_loops(model):
    frames = played(modelled(WATER, model=model), range(-100, 5000))
    first, last = frames[100:350], frames[-250:]
    assert 0.8 < last.std(0).mean() / first.std(0).mean() < 1.25
    assert 0.8 < changes(last).mean() / changes(first).mean() < 1.25
    assert 0.8 < last.std(0).mean() / WATER.std(0).mean() < 1.25
    assert 0.8 < changes(last)[1:].mean() / changes(WATER)[1:].mean() < 1.25
    assert changes(frames)[1:].max() < 2.5 * changes(WATER)[1:].mean()
    rows = (frames - frames.mean(0)).reshape(len(frames), -1)[:, ::17]
    likeness = np.fft.irfft(np.square(np.abs(np.fft.rfft(rows, axis=0))).sum(1))
    assert likeness[150:2500].max() < 0.5 * likeness[0]


@pytest.mark.parametrize("model", MODELS)
def test_empty_stays_empty_and_orange_stays_orange(model):
    frames = played(modelled(puffs(), model=model), range(200))
    assert not frames[:, :, 22:, 3].any()
    assert frames[:, 12, 10, 3].std() > 30
    red, green, blue = played(modelled(puffs()[..., :3].copy(), model=model), range(200)).T
    assert np.abs(green - red / 2).max() < 10 and not red[22:].any() and blue.max() < 30


def test_a_colour_that_the_footage_lacks_is_not_drawn():
    heat = WATER[..., :1] - WATER[..., :1].mean()
    fire = (255 * np.clip(heat / heat.std() * 0.8 + (1.3, 0.5, -0.5), 0, 1)).astype(np.uint8)
    red, green, _ = played(modelled(fire), range(200)).T
    # This fire has green only once red is nearly full. The sum alone gives olive.
    assert (green[red < 170] < 20).mean() > 0.98


def test_a_flame_keeps_its_mean_its_contrast_and_its_dark():
    heat = WATER[..., :1] - WATER[..., :1].mean()
    fire = (255 * np.clip(2 * heat / heat.std() - 1.2, 0, 1) * (1, 0.5, 0.1)).astype(np.uint8)
    red, source = played(modelled(fire), range(300))[..., 0], fire[..., 0]
    assert (red.mean(), red.std()) == pytest.approx((source.mean(), source.std()), 0.15)
    # A Gaussian about the mean is dark less than half of the time.
    assert (red < 20).mean() > 0.8 * (source < 20).mean() > 0.55


@pytest.mark.parametrize("colour", ["laplacian", "rbf"])
def test_compressed_colour_is_smaller_on_disk_and_draws_the_same(tmp_path, colour):
    frames = ripples(30, 96, 128)
    full, small = (modelled(frames, tmp_path / name, components=9, colour=name) for name in ("rgb", colour))
    sizes = [sum(p.stat().st_size for p in t.folder.glob("[ac]*.png")) for t in (full, small)]
    assert sizes[1] < 0.7 * sizes[0]
    assert psnr(played(load_texture(small.folder), range(9)), played(full, range(9))) > 38
    record = small.folder / "texture.json"
    entries = json.loads(record.read_text())
    entries["chroma"]["gains"].pop()
    record.write_text(json.dumps(entries))
    with pytest.raises(DynatileError, match="damaged"):
        load_texture(record)


def test_a_system_warns_of_an_outline_that_it_would_fray(command, tmp_path, water):
    edge = 32 + 20 * np.sin(np.arange(30)[:, None, None] / 3 + np.arange(48)[:, None] / 9)
    flag = np.where((np.arange(64) < edge)[..., None], (220, 30, 30), (90, 150, 230)).astype(np.uint8)
    write_clip(Clip.from_array(flag), tmp_path / "flag")
    for clip, model, frays in ("flag", "lds", True), ("flag", "mixing", False), (water.name, "lds", False):
        said = command("analyze", tmp_path / clip, "--model", model, "-o", tmp_path / "t")[2]
        assert ("fray" in said) == frays


def test_seeds_speed_and_intensity(tmp_path):
    plain = modelled(WATER, tmp_path / "t", seed=4)
    frames = played(plain, range(0, 12))
    assert np.array_equal(frames, played(modelled(WATER, seed=4), range(LENGTH, LENGTH + 12)))
    for other in (played(modelled(WATER, seed=5), range(12)), played(plain, range(12), seed=1)):
        assert np.abs(other - frames.astype(int)).mean() > 2
    assert np.array_equal(played(modelled(WATER, seed=4, speed=-0.5), range(0, -24, -2)), frames)
    faint = played(modelled(WATER, seed=4, intensity=0.5), range(12))
    assert np.abs(faint - (frames + WATER.mean(0)) / 2).max() < 1.5


def test_by_default_a_closed_loop_is_drawn():
    steps = changes(drawn(modelled(WATER)))
    assert len(steps) == len(WATER)
    assert steps[0] < 1.5 * np.median(steps)


def test_too_many_images_are_baked_into_a_closed_loop(command, water, tmp_path):
    flags = ("--model=marma", "--pyramid=haar", "--components=20", "--scale=0.5")
    status, _, said = command("analyze", water, *flags, "-o", tmp_path / "t")
    assert status == 0 and "baked" in said
    steps = changes(drawn(load_texture(tmp_path / "t")))
    assert steps[0] < 1.5 * np.median(steps)


def test_a_models_output_can_be_tiled(command, water, tmp_path):
    assert command("analyze", water, "--model=lds", "--axes=xyt", "--patches=2", "-o", tmp_path / "t")[0] == 0
    texture = load_texture(tmp_path / "t")
    assert (texture.kind, texture.axes) == ("toroid", "xyt")
    assert texture.frames > 60


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--model=lds", "--components=30"], "at most 29"),
        (["--model=mixing", "--trim=0:4"], "too few frames"),
        (["--model=marma", "--components=0"], "1 or more"),
    ],
)
def test_bad_requests_get_one_message(command, water, tmp_path, flags, message):
    status, _, said = command("analyze", water, *flags, "-o", tmp_path / "t")
    assert status == 2 and message in said
    assert not (tmp_path / "t").exists()


def test_a_frozen_clip_and_a_damaged_folder_are_refused(tmp_path):
    with pytest.raises(DynatileError, match="nothing moves"):
        modelled(WATER[:1].repeat(20, 0))
    record = modelled(WATER, tmp_path / "t").folder / "texture.json"
    entries = json.loads(record.read_text())
    entries["weights"]["scales"].pop()
    record.write_text(json.dumps(entries))
    with pytest.raises(DynatileError, match="damaged"):
        load_texture(record)


def test_compare_gives_the_divergence(command, water, tmp_path):
    write_clip(
        Clip.from_array(read_clip(water).array()[np.random.default_rng(0).permutation(30)]), tmp_path / "b"
    )
    same, shuffled = (
        json.loads(command("compare", water, b, "--json")[1])["kl"] for b in (water, tmp_path / "b")
    )
    assert same == 0 and shuffled > 1
