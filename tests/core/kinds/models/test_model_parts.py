"""Bands, the eigen-analysis, systems, the graph of frames and the divergence, against known answers."""

from itertools import groupby, pairwise

import numpy as np
import pytest
from dynatile.core.image.colour import to_float
from dynatile.core.kinds.models import eigen, mixing
from dynatile.core.kinds.models.bands import PYRAMIDS, Bands
from dynatile.core.kinds.models.chroma import COLOURS, choose_chroma
from dynatile.core.kinds.models.contrast import held_moments
from dynatile.core.kinds.models.divergence import aligned_rate, divergence, kl_rate
from dynatile.core.kinds.models.grain import with_grain
from dynatile.core.kinds.models.lds import System, identify, run_systems
from dynatile.core.media.clip import Clip
from known_footage import ripples
from known_models import POLES, system_clip
from scipy.stats import multivariate_normal


@pytest.mark.parametrize("name", PYRAMIDS)
@pytest.mark.parametrize("shape", [(32, 48, 3), (21, 13, 4), (1, 2, 3)])
def test_each_pyramid_reconstructs_its_input(name, shape):
    picture, bands = np.random.default_rng(0).random(shape, np.float32), PYRAMIDS[name](shape)
    split = bands.split(picture)
    assert len(split) == bands.count
    assert np.abs(sum(bands.restore(*band) for band in enumerate(split)) - picture).max() < 1e-5


def test_a_steerable_band_holds_stripes_of_its_own_direction():
    stripes = np.tile(np.cos(np.arange(32, dtype=np.float32) * np.pi / 2)[:, None], (32, 1, 3))
    bands = PYRAMIDS["steerable"](stripes.shape)
    assert [np.square(bands.part(n, stripes)).sum() for n in range(bands.count)].index(
        pytest.approx(0.8**2 * np.square(stripes).sum(), 1e-3)
    ) == 1


@pytest.mark.parametrize("name", COLOURS)
def test_chroma_is_as_small_as_its_loss_allows(name):
    noise = np.random.default_rng(0).standard_normal((4, 61, 80, 3)).astype(np.float32)
    images = noise[..., :1] * np.float32([0.8, 0.6, 0])
    images[..., 2] = np.linspace(0, 1, 80)
    chroma = choose_chroma(name, images, 0.01)
    assert chroma.small == (10, 8) and chroma.axes[0] == pytest.approx((0.8, 0.6, 0), abs=0.01)
    assert np.abs(chroma.joined(*chroma.split(images[0])) - images[0]).mean() < 0.005
    assert choose_chroma(name, noise, 0.01) is None


def test_the_moments_of_a_held_normal_are_those_of_a_sample():
    sample = np.random.default_rng(0).standard_normal(400_000).clip(0.3, 1.8)
    wanted = sample.mean(), sample.std(), ((sample > 0.3) & (sample < 1.8)).mean()
    assert held_moments(np.float32(0.3), np.float32(1.8)) == pytest.approx(wanted, abs=0.003)


def test_grain_keeps_the_energy_and_the_motion_that_are_dropped():
    frames = ripples(60, 24, 32)
    bands = Bands(frames.shape[1:])
    found = eigen.decompose(frames, bands)[0]
    kept = with_grain(found, 4, 4)
    drawn = np.tensordot(kept.states, eigen.basis_images(frames, bands, [kept])[1:], 1)
    assert drawn.var(0).mean() == pytest.approx(to_float(frames).var(0).mean(), 0.01)
    assert np.diff(drawn, axis=0).std() == pytest.approx(np.diff(to_float(frames), axis=0).std(), 0.1)
    assert found.variances[:8].sum() < 0.8 * found.total


def test_the_components_are_those_of_a_singular_value_decomposition(monkeypatch):
    frames = ripples(30, 32, 40)
    rows = to_float(frames).reshape(30, -1)
    left, singular, right = np.linalg.svd(rows - rows.mean(0), full_matrices=False)
    bands = Bands(frames.shape[1:])
    kept = [eigen.decompose(frames, bands)[0].first(6)]
    mean, *images = eigen.basis_images(frames, bands, kept).reshape(7, -1)
    assert (
        np.abs(mean + kept[0].states @ images - rows.mean(0) - left[:, :6] * singular[:6] @ right[:6]).max()
        < 1e-3
    )
    energy = np.square(singular[:6]).sum() / np.square(singular).sum()
    assert eigen.energy_kept(bands, kept) == pytest.approx(energy, abs=1e-4)
    monkeypatch.setattr(eigen, "MOST_VALUES", frames.size // 5)
    assert eigen.energy_kept(bands, [eigen.decompose(frames, bands)[0].first(6)]) == pytest.approx(
        energy, abs=0.02
    )


def test_a_system_that_grows_or_dies_away_is_run_steadily():
    for radius in (0.9, 1.05):
        spiral = (radius * np.exp(0.4j)) ** np.arange(60)
        found = eigen.components_of(np.c_[spiral.real, spiral.imag].astype(np.float32))
        system = identify(found.states)
        assert np.abs(system.eigenvalues) == pytest.approx([radius] * 2, 1e-4)
        assert np.abs(system.stable().eigenvalues).max() < 1
        assert np.abs(np.angle(system.stable().eigenvalues)) == pytest.approx([0.4] * 2, abs=0.02)
        run = run_systems([found], 8000, 0)
        assert 0.6 < run[:4000].std() / run[4000:].std() < 1.6


def test_the_papers_walk_follows_edges_and_holds_at_most_three_frames():
    distance = mixing.distances(
        eigen.components_of(np.float32([0, 0, 0, 0, 5, 5, 0.1, 9, 9, 9])[:, None].copy())
    )
    vertex = mixing.merged(distance, 0.1)
    assert vertex.tolist() == [0, 0, 0, 0, 4, 4, 0, 7, 7, 7]
    path = mixing.walk_merged(distance, vertex, 2000, 0)
    assert max(len(list(run)) for _, run in groupby(path)) == 3
    assert {(a, b) for a, b in pairwise(path[:-1]) if a != b} == {
        (0, 4),
        (4, 0),
        (0, 7),
        (7, 0),
    }


def test_the_divergence_is_the_mean_log_ratio_of_a_long_run():
    p = System(np.array([[0.8, -0.3], [0.2, 0.7]]), np.array([[1, 0.3], [0.3, 0.5]]))
    q = System(np.array([[0.5, 0.1], [0, 0.9]]), np.diag([2.0, 0.4]))
    states = [np.zeros(2)]
    for kick in np.random.default_rng(0).multivariate_normal((0, 0), p.noise, 40_000):
        states.append(p.transition @ states[-1] + kick)
    ours, theirs = (multivariate_normal(cov=s.noise).logpdf(s.residuals(np.array(states))) for s in (p, q))
    assert kl_rate(p, q, np.cov(np.transpose(states))) == pytest.approx(np.mean(ours - theirs), 0.03)


def test_the_divergence_ignores_the_basis_and_the_look():
    p = identify(eigen.components_of(to_float(system_clip()).reshape(600, -1)).states[:, :4])
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((4, 4)))[0]
    q = System(turn @ p.transition @ turn.T, turn @ p.noise @ turn.T)
    assert aligned_rate(p, q) < 0.01 < 1 < kl_rate(p, q, np.eye(4))
    first, alike = (Clip.from_array(system_clip(seed=seed)) for seed in (0, 1))
    faster = Clip.from_array(system_clip([pole**2 for pole in POLES]))
    assert divergence(first, first) == 0
    assert divergence(first, faster) > 3 * divergence(first, alike)
    assert divergence(first, first.trim(0, 1)) is None
