"""Which measured directions surround any direction, and how to blend them or select among them.

The directions are triangulated, and coloured with four colours so that no triangle has a colour twice.
A colour is a channel of two maps: which direction of that colour is near, and its barycentric weight.
So a channel passes to another direction only where its weight is zero, and EEVEE, which draws a line
wherever a filtered lookup jumps, shows none.
"""

import numpy as np
from scipy.ndimage import distance_transform_edt, maximum_filter, minimum_filter
from scipy.spatial import Delaunay

from .directions import map_points, map_position, nearest_covered, read_map, to_disc

SIDE = 192
# Directions closer than this many degrees would share texels of the maps.
CLOSEST = 2.5
MOST = 256
# A cell changes take over this share of the way between two directions. Longer, more cells ghost at once.
FADE = 0.3
# Within this share of a measured direction, every cell shows that one.
SURE = 0.03
# A cell's threshold is the fraction of its (column, row) dotted with these: the R2 sequence, whose
# values are spread evenly over every small block of cells. Lights use the first pair, views the second.
SPREAD = ((0.7548777, 0.5698403), (0.5698403, -0.7548777))
# Two unrelated takes blended by w and 1 - w have their contrast multiplied by 1 + RESTORE w (1 - w).
RESTORE = 1.3

Slots = list[tuple[int, float]]
"""Directions to show, each with its weight."""


class Neighbours:
    """The maps for unit vectors [n, 3]."""

    def __init__(self, vectors: np.ndarray) -> None:
        self.vectors = vectors
        nodes = to_disc(vectors)
        # Three far corners let one, two or collinear directions be triangulated too.
        mesh = Delaunay(np.r_[nodes, [(0, 300), (-290, -170), (310, -160)]])
        points = nearest_covered(nodes, map_points(SIDE))
        found = mesh.find_simplex(points, tol=1e-9)
        shares = np.einsum("nij,nj->ni", mesh.transform[found, :2], points - mesh.transform[found, 2])
        shares, corners = np.c_[shares, 1 - shares.sum(1)], mesh.simplices[found]
        colours = four_colours(mesh.simplices, len(nodes))
        self.channels = int(colours.max()) + 1
        weights, indices = np.zeros((2, SIDE * SIDE, 4), np.float32)
        for corner, share in zip(corners.T, shares.T, strict=True):
            texels = np.flatnonzero((corner < len(nodes)) & (share > 1e-6))
            weights[texels, colours[corner[texels]]] = share[texels]
            indices[texels, colours[corner[texels]]] = corner[texels]
        weights, indices = weights.reshape(SIDE, SIDE, 4), indices.reshape(SIDE, SIDE, 4)
        # The four texels that a measured direction reads show it alone.
        for node, (x, y) in enumerate(np.minimum(map_position(vectors, SIDE).astype(int), SIDE - 2)):
            weights[y : y + 2, x : x + 2] = np.eye(4)[colours[node]]
            indices[y : y + 2, x : x + 2, colours[node]] = node
        for channel in range(self.channels):
            unused = weights[..., channel] == 0
            near = distance_transform_edt(unused, return_distances=False, return_indices=True)
            indices[..., channel] = indices[..., channel][tuple(near)]
        settled = weights * (maximum_filter(indices, (3, 3, 1)) == minimum_filter(indices, (3, 3, 1)))
        weights = np.where(settled.any(2, keepdims=True), settled, weights)
        self.weights: np.ndarray = weights / weights.sum(2, keepdims=True)
        self.indices: np.ndarray = indices

    def blend(self, direction: np.ndarray) -> Slots:
        """The directions around one, weighted."""
        x, y = np.floor(map_position(direction, SIDE) + 0.5).astype(int)
        weights = read_map(self.weights, direction)
        return list(zip(self.indices[y, x].astype(int).tolist(), weights.tolist(), strict=True))


def select(around: Slots, chance: float, restore: float) -> Slots:
    """One of the blended directions, or two while a cell changes over. `chance` is the cell's, from 0 to 1.

    The weights are laid end to end, and each of two thresholds picks the one that it falls in. A pick
    counts as much as its threshold is far from an end, so it weighs nothing at the moment it changes.
    """
    ends = np.cumsum([weight for _, weight in around[:3]])
    low = SURE + chance * (1 - FADE - 2 * SURE)
    first, second = (around[int((ends < at).sum())][0] for at in (low, low + FADE))
    near, far = (float(np.abs(ends - at).min()) for at in (low, low + FADE))
    share = far / (near + far + 1e-9)
    gain = 1 + restore * share * (1 - share) * (first != second)
    return [(first, gain * (1 - share)), (second, gain * share)]


def four_colours(triangles: np.ndarray, count: int) -> np.ndarray:
    """A colour for each of the first `count` vertices, unlike its neighbours'.

    It is a random walk that mends one clash at a time. Should one remain, `Neighbours` only shows a
    faster change between those two directions.
    """
    linked = np.zeros((count + 3, count + 3), bool)
    linked[triangles, np.roll(triangles, 1, 1)] = True
    linked = (linked | linked.T)[:count, :count]
    if count <= 4:
        return np.arange(count)
    random = np.random.default_rng(0)
    colours = np.zeros(count, int)
    clashes = np.zeros((count, 4), int)
    clashes[:, 0] = linked.sum(1)
    barred = np.zeros((count, 4), int)
    for step in range(1, 200 * count):
        now = clashes[np.arange(count), colours]
        if not now.any():
            break
        cost = clashes - now[:, None] + 100.0 * ((now == 0)[:, None] | (barred > step))
        cost[np.arange(count), colours] = np.inf
        node, colour = divmod(int((cost + random.random(cost.shape)).argmin()), 4)
        barred[node, colours[node]] = step + random.integers(3, 13)
        clashes[linked[node], colours[node]] -= 1
        clashes[linked[node], colour] += 1
        colours[node] = colour
    return colours
