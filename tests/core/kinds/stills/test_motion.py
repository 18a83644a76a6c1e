import numpy as np
import pytest
from dynatile.core.kinds.stills import objects
from dynatile.core.kinds.stills.layers import Cutout
from dynatile.core.kinds.stills.settings import LayerSettings
from dynatile.core.kinds.stills.water import Water, swell_in
from dynatile.core.kinds.stills.wind import Wind
from known_stills import box, noise

WIND = Wind(5, 0, 100, 25, 400)


def travel(make, mask, *given, **settings):
    """[time, row, column, (dx, dy)] of a layer as it is drawn, read from a picture of its own coordinates."""
    y, x = np.indices(mask.shape, np.float32)
    colour = np.dstack([x, y, 0 * x])
    draw = make(Cutout("", LayerSettings(**settings), mask, np.ones_like(x), colour), *given)
    frames = np.zeros((100, *colour.shape), np.float32)
    for time, frame in enumerate(frames):
        draw(frame, time)
    return (colour - frames)[..., :2]


@pytest.mark.parametrize("frequency", [0.5, 1.0, 1.75])
def test_sway_peaks_at_the_oscillators_frequency_and_is_zero_at_the_root(frequency):
    moved = travel(objects.sway, box(10, 191, 20, 40, (200, 60)), WIND, frequency=frequency)[:, :, 30]
    assert np.abs(np.fft.rfft(moved[:, 10, 0])).argmax() / 4 == frequency
    assert not moved[:, 190:].any()
    tip, middle = moved[:, [10, 100], 0].std(0)
    assert tip > 1.5 and middle / tip == pytest.approx(17 / 48, abs=0.05)


@pytest.mark.parametrize(
    ("mask", "root"),
    [
        (box(20, 100, 50, 70), (59.5, 99)),
        (box(0, 70, 50, 70), (59.5, 0)),
        (box(30, 70, 80, 140) | box(45, 55, 90, 160), (159, 49.5)),
    ],
)
def test_a_plant_stands_hangs_or_reaches_in(mask, root):
    assert objects.root_and_tip(mask, LayerSettings())[0] == pytest.approx(root)


def test_ripples_obey_the_deep_water_dispersion_relation():
    # From far above, so that the picture is nearly a map of the water.
    side, eye = 256, 4.0
    water = Water(Wind(5, 30, 100, 25, side), -700, side, side / 2)
    field = water.field((slice(0, side), slice(0, side)))
    spectrum = np.fft.rfft([field.at(time)[..., 2] for time in range(100)], axis=0)
    x, y = np.meshgrid(np.arange(side) - side / 2, np.arange(side) + 700.0)
    right, ahead = x * eye / y, (side + 700) * eye / y
    measured = [n for n in range(5, 13) if np.abs(spectrum[n]).mean() > 0.01]
    assert len(measured) >= 3
    for cycles in measured:
        # A sum of plane waves of one wavenumber k has the Laplacian -k^2 times itself.
        def east(values):
            return np.gradient(values, axis=1) / np.gradient(right, axis=1)

        def north(values):
            down = np.gradient(values, axis=0) - east(values) * np.gradient(right, axis=0)
            return down / np.gradient(ahead, axis=0)

        wave = spectrum[cycles]
        laplacian, wave = (east(east(wave)) + north(north(wave)))[8:-8, 8:-8], wave[8:-8, 8:-8]
        number = np.sqrt(-np.vdot(wave, laplacian).real / np.vdot(wave, wave).real)
        assert np.sqrt(9.81 * number) == pytest.approx(2 * np.pi * cycles / 4, rel=0.04)


def test_waves_run_downwind_and_shrink_towards_the_horizon():
    field = Water(WIND, 0, 200, 200).field((slice(10, 200), slice(0, 400)))
    height = np.array([field.at(time)[..., 1] for time in range(100)])
    assert height[:, -1].std() > 3 * height[:, 20].std()
    assert (np.gradient(height, axis=0) * np.gradient(height, axis=2)).mean() < 0


def test_a_boat_is_rigid_and_rides_the_water_under_it():
    water = Water(WIND, -100, 120, 80, swell=1)
    moved = travel(objects.heave, box(50, 70, 60, 100), water, root=(80, 60))
    field = water.field((slice(0, 120), slice(0, 160)))
    height = np.array([field.at(time)[60, :, 1] for time in range(100)])
    assert np.corrcoef(moved[:, 60, 80, 1], height[:, 80])[0, 1] > 0.9
    roll = moved[:, 60, 100, 1] - moved[:, 60, 60, 1]
    assert np.corrcoef(roll, height[:, 100] - height[:, 60])[0, 1] > 0.6
    assert np.abs(moved[:, 60, 100, 0] - moved[:, 60, 60, 0]).max() < 0.3 * np.abs(roll).max()


def test_upright_reflections_mean_calm_water():
    streaks = np.repeat(noise(20, 160), 8, 0)
    mask = np.ones((160, 160), bool)
    assert (swell_in(streaks, mask), swell_in(streaks.swapaxes(0, 1).copy(), mask)) == (0, 1)
