"""Values known at the measured directions, for every light and view.

Over the lights of one view they are kriged, and the result is tabulated as a map that a shader can read.
Between views, those around the direction are blended.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lstsq
from scipy.spatial.distance import cdist

from . import neighbours
from .directions import cluster, from_disc, map_points, nearest_covered, read_map, to_disc, unit
from .neighbours import Neighbours, Slots

# The variogram is distance to this power. At 1 it suits rough surfaces and towards 2 smooth ones; this
# was within 0.7 dB of the best on left-out lights of three real sets.
ROUGHNESS = 1.5
# The trend is followed about this far beyond the measured lights, in radii of the disc: some 12 degrees.
REACH = 0.15
# It is followed only this share of the way down to the horizon, which leaves room for a soft fade.
REACH_DOWN = 0.25
MOST_LIGHTS = 1200
# Beyond that, the picture is dimmed or brightened by (cosine + HORIZON) / (its own cosine + HORIZON), as
# a matte surface would be, up to MOST_GAIN. So it is black from about one degree below the horizon.
HORIZON = 0.02
MOST_GAIN = 2.0


def find_views(angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The views that are told apart, as unit vectors, and which of them each sample has."""
    return cluster(unit(angles[:, 2:]), neighbours.CLOSEST, neighbours.MOST)


class Lighting:
    """`angles` is [sample, (light theta, light phi, view theta, view phi)], `values` [sample, value].

    Neighbours have `kriged` weights, or else barycentric ones.
    """

    def __init__(self, angles: np.ndarray, values: np.ndarray, kriged: bool = True) -> None:
        self._lights, self._values, self._kriged = unit(angles[:, :2]), values, kriged
        self._views, self._view_of = find_views(angles)
        self.side = 96 if len(self._views) <= 4 else 64 if len(self._views) <= 16 else 40

    @cached_property
    def views(self) -> Neighbours:
        return Neighbours(self._views, neighbours.VIEW_STRETCH if self._kriged else None)

    @cached_property
    def lights(self) -> Neighbours:
        """The lights of all views."""
        vectors = cluster(self._lights, neighbours.CLOSEST, neighbours.MOST)[0]
        return Neighbours(vectors, 1.0 if self._kriged else None)

    @cached_property
    def samples(self) -> np.ndarray:
        """[view, light]: the sample that is nearest to each pair."""
        return np.stack([rows[(self._lights[rows] @ self.lights.vectors.T).argmax(0)] for rows in self.rows])

    @cached_property
    def maps(self) -> np.ndarray:
        """Float32 [view, row, column, 1 + value]: the cosine of the light that is shown, then the values."""
        maps, known = [], b""
        for rows in self.rows:
            nodes, labels = cluster(self._lights[rows], 80 / self.side, MOST_LIGHTS)
            if nodes.tobytes() != known:
                known, (cosine, spread) = nodes.tobytes(), _kriging(nodes, self.side)
            merged = np.zeros((len(nodes), self._values.shape[1]))
            np.add.at(merged, labels, self._values[rows] / np.bincount(labels)[labels, None])
            maps.append(np.c_[cosine, spread @ merged].astype(np.float32))
        return np.reshape(maps, (len(maps), self.side, self.side, -1))

    def at(self, light: np.ndarray, views: Slots) -> tuple[np.ndarray, float]:
        """The values for a unit vector and weighted views, and the factor on the picture's linear light."""
        found = np.sum([weight * read_map(self.maps[index], light) for index, weight in views], 0)
        return found[1:], float(_gain(light[2], found[0]))

    @cached_property
    def rows(self) -> list[np.ndarray]:
        """The samples of each view."""
        return [np.flatnonzero(self._view_of == view) for view in range(len(self._views))]

    def under_sky(self) -> np.ndarray:
        """[view, value]: the sum of the values over an even sky, under which white is 1."""
        heights = from_disc(map_points(self.side))[:, 2]
        maps = self.maps.reshape(len(self.maps), len(heights), -1)[:, heights > 0]
        return 2 * (np.maximum(maps[..., 1:], 0) * _gain(heights[heights > 0, None], maps[..., :1])).mean(1)


def _gain(cosine: np.ndarray, shown: np.ndarray) -> np.ndarray:
    return np.clip((cosine + HORIZON) / (shown + HORIZON), 0, MOST_GAIN)


def _kriging(nodes: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """For each texel of a map: the cosine of the light that it shows, and each node's weight.

    The equations are set up on the filtered map itself, so a shader reads the samples back exactly.
    """
    points = map_points(side)
    covered = nearest_covered(to_disc(nodes), points)
    reach = np.clip((1 - np.linalg.norm(covered, axis=1, keepdims=True)) * REACH_DOWN, 0.02, REACH)
    beyond = np.linalg.norm(points - covered, axis=1, keepdims=True) / reach + 1e-9
    shown = from_disc(covered + (points - covered) * np.tanh(beyond) / beyond)
    kernel = np.c_[cdist(shown, nodes) ** ROUGHNESS, np.ones(len(shown))]
    system = np.r_[read_map(kernel.reshape(side, side, -1), nodes), [[1] * len(nodes) + [0]]]
    solved = lstsq(system, np.eye(len(nodes) + 1, len(nodes)), cond=1e-7, lapack_driver="gelsy")[0]
    return np.maximum(shown[:, 2], 0), kernel @ solved
