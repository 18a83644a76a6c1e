from itertools import product

import numpy as np
from dynatile.core.image import surface
from dynatile.core.image.surface import min_surface


def test_a_path_is_as_cheap_as_brute_force():
    cost = np.random.default_rng(0).random((3, 6, 4, 2), np.float32)
    paths = surface._best_paths(cost).astype(int)

    def price(line, batch, path):
        return cost[line, range(6), path, batch].sum() + surface.STEP_COST * np.abs(np.diff(path)).sum()

    allowed = [path for path in product(range(4), repeat=6) if np.abs(np.diff(path)).max() <= 1]
    for line, batch in np.ndindex(3, 2):
        least = min(price(line, batch, path) for path in allowed)
        assert abs(price(line, batch, paths[line, :, batch]) - least) < 1e-5


def test_the_surface_finds_a_valley_through_noise():
    first, second = np.indices((24, 30))
    valley = 10 + 4 * np.sin(first * 2 * np.pi / 24) + 3 * np.cos(second / 6)
    cost = np.minimum(np.abs(np.arange(20) - valley[..., None]), 4) + np.random.default_rng(1).random(
        (24, 30, 20)
    )
    assert np.abs(min_surface(cost[..., None], cyclic=True)[..., 0] - valley).mean() < 0.8


def test_a_cyclic_surface_closes_where_the_valley_does_not():
    valley = np.linspace(3, 16, 30)[:, None, None]
    cost = np.abs(np.arange(20) - valley) * np.ones((30, 8, 20))
    closed, plain = (min_surface(cost[..., None], cyclic)[:, 4, 0] for cyclic in (True, False))
    assert abs(plain[0] - plain[-1]) > 9
    assert abs(closed[0] - closed[-1]) < 2.5
