import known_footage as known
import numpy as np
from dynatile.core.inpaint.kriging import krige, meet_footage


def test_kriging_gives_the_conditional_mean_of_a_gaussian_field():
    shape, random = (4, 6, 8), np.random.default_rng(0)
    t, y, x = np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij")
    spectrum = 1 / (1.3 - np.cos(2 * np.pi * (x - t)) * np.cos(2 * np.pi * y))
    places = np.argwhere(np.ones(shape))
    covariance = np.fft.ifftn(spectrum).real[tuple(((places[:, None] - places) % shape).T)]
    unknown = random.random(shape) < 0.3
    values, u = random.standard_normal(shape).astype(np.float32), unknown.ravel()
    wanted = covariance[u][:, ~u] @ np.linalg.solve(covariance[~u][:, ~u], values[~unknown])
    found = krige(values, unknown, spectrum[..., :5].astype(np.float32))
    assert np.abs(found[unknown] - wanted).max() < 1e-3
    assert np.array_equal(found[~unknown], values[~unknown])


def test_an_unrelated_fill_meets_the_footage_without_a_step_in_every_window():
    footage, fill = (known.ripples(70, 60, 100, seed=seed, grain=2) for seed in (0, 1))
    hole = np.zeros(footage.shape[:3], bool)
    hole[:, 20:] = True
    deep = fill[:, 50:].copy()
    meet_footage(fill, footage, hole)
    assert np.array_equal(fill[:, :20], footage[:, :20]) and np.array_equal(fill[:, 50:], deep)
    mine, true = (np.abs(clip[:, 20].astype(int) - clip[:, 19]) for clip in (fill, footage))
    for axes in (0, 2), (1, 2):
        assert mine.mean(axes).max() < 1.25 * true.mean(axes).max()
