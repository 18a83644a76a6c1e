"""Kriging between lights, and blending or selecting among neighbours."""

import numpy as np
import pytest
from dynatile.core.kinds.dbtf.directions import cluster, to_disc, unit
from dynatile.core.kinds.dbtf.lighting import Lighting
from dynatile.core.kinds.dbtf.neighbours import Neighbours, four_colours, select
from known_sets import RINGS, vector
from scipy.spatial import Delaunay

ONE = [(0, 1.0)]
FEW = [[(45, 0)], [(0, 0), (60, 10)], [(50, 0), (0, 0), (50, 180)], [(40, 0), (40, 120), (40, 240)]]


def scattered(count):
    random = np.random.default_rng(count)
    vectors = cluster(unit(np.c_[80 * random.random(count) ** 0.5, 360 * random.random(count)]), 6, count)[0]
    return np.degrees(np.c_[np.arccos(vectors[:, 2]), np.arctan2(vectors[:, 1], vectors[:, 0])])


@pytest.mark.parametrize("lights", [*FEW, RINGS, scattered(90)])
def test_samples_come_back_exactly_and_all_else_stays_bounded(lights):
    values = np.random.default_rng(0).random((len(lights), 3))
    lighting = Lighting(np.c_[lights, np.zeros((len(lights), 2))], values)
    for index, light in enumerate(lights):
        found, gain = lighting.at(vector(*light), ONE)
        assert (*found, gain) == pytest.approx((*values[index], 1), abs=5e-3)
        assert dict(slot for slot in lighting.lights.blend(vector(*light)) if slot[1]) == {
            lighting.samples[0].tolist().index(index): pytest.approx(1)
        }
    assert lighting.maps[..., 1:].min() > -0.4 and lighting.maps[..., 1:].max() < 1.4
    assert lighting.at(vector(92, 30), ONE)[1] == 0


def test_one_light_dims_as_a_matte_surface_does():
    lighting = Lighting(np.zeros((1, 4)), np.ones((1, 3)))
    assert lighting.at(vector(60, 70), ONE)[1] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("count", [5, 30, 300])
def test_no_triangle_has_a_colour_twice(count):
    points = to_disc(unit(scattered(count)))
    triangles = Delaunay(points).simplices
    colours = four_colours(triangles, len(points))[triangles]
    assert (colours != np.roll(colours, 1, 1)).all()


@pytest.mark.parametrize("lights", [*FEW, RINGS])
def test_weights_change_smoothly_and_a_slot_jumps_only_when_it_weighs_nothing(lights):
    neighbours = Neighbours(unit(lights))
    path = [neighbours.blend(vector(85 * t, 20 + 400 * t)) for t in np.linspace(0, 1, 1500)]
    for slots in (path, [select(around, 0.4, 0) for around in path]):
        index, weight = np.moveaxis(slots, 2, 0)
        assert weight.sum(1) == pytest.approx(1, abs=1e-4)
        assert weight[1:][np.diff(index, axis=0) != 0].max(initial=0) < 0.1
        shares = np.stack([(weight * (index == n)).sum(1) for n in range(len(lights))])
        assert np.abs(np.diff(shares)).max() < 0.15  # a pop would be 1


def test_most_cells_show_one_take_in_proportion_to_its_weight():
    around = [(7, 0.6), (1, 0.0), (3, 0.4), (2, 0.0)]
    picks = [select(around, chance, 0) for chance in np.linspace(0, 1, 200)]
    assert {index for pick in picks for index, _ in pick} == {7, 3}
    assert np.mean([first[0] == second[0] for first, second in picks]) > 0.5
    assert np.mean([sum(w for index, w in pick if index == 7) for pick in picks]) == pytest.approx(
        0.6, abs=0.07
    )
