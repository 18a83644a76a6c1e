import av
import numpy as np
import pytest
from dynatile.assets import SAMPLES, sample_path
from dynatile.core.base.errors import DynatileError
from dynatile.tools.samples.__main__ import RECIPES


def decode(name):
    with av.open(str(sample_path(name))) as file:
        return np.stack([frame.to_ndarray(format="rgb24")[::4, ::4, 1] for frame in file.decode(video=0)])


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_comes_from_its_script_is_even_and_does_not_loop(name):
    green = decode(name).astype(float)
    simulate, seed, _ = RECIPES[name]
    made = next(simulate(np.random.default_rng(seed)))[::4, ::4, 1]
    assert np.corrcoef(made.ravel(), green[0].ravel())[0, 1] > 0.9

    quarters = green.reshape(len(green), 2, green.shape[1] // 2, 2, -1).mean((0, 2, 4))
    # A quarter of the smoke holds only a few puffs, so its mean scatters more.
    assert quarters.max() < (1.3 if name == "smoke" else 1.2) * quarters.min()
    change = np.abs(green - green[0]).mean((1, 2))
    assert change[25:].min() > 1.3 * change[1] > 1


def test_samples_are_small():
    assert sum(sample_path(name).stat().st_size for name in SAMPLES) < 8e6


def test_an_unknown_sample_lists_the_choices():
    with pytest.raises(DynatileError, match="water, grass, fire"):
        sample_path("lava")
