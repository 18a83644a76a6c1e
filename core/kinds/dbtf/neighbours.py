"""Which measured directions surround any direction, and how to blend them or select among them.

The directions are given four colours, so that those which are shown together seldom have the same one.
A colour is a channel of two maps: which direction of that colour is near, and its weight.
So a channel passes to another direction only where its weight is zero, and EEVEE, which draws a line
wherever a filtered lookup jumps, shows none.
"""

import numpy as np
from scipy.ndimage import distance_transform_edt, maximum_filter, minimum_filter
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

from .directions import from_disc, map_points, map_position, nearest_covered, read_map, to_disc

SIDE = 192
# Directions closer than this many degrees would share texels of the maps.
CLOSEST = 2.5
MOST = 256
# A place changes take over this share of the way between two directions. Longer, more places ghost at once.
FADE = 0.3
# Where thresholds vary from pixel to pixel, this share of each end of the fade is left out, so that a pick
# weighs nothing for some pixels around its jump.
MARGIN = 0.15
# Within this share of a measured direction, every cell shows that one.
SURE = 0.03
# A cell's threshold is the fraction of its (column, row) dotted with these: the R2 sequence, whose
# values are spread evenly over every small block of cells. Lights use the first pair, views the second.
SPREAD = ((0.7548777, 0.5698403), (0.5698403, -0.7548777))
# Two unrelated takes blended by w and 1 - w have their contrast multiplied by 1 + RESTORE w (1 - w).
RESTORE = 1.3
# Weights are kriged with distance to this power as the variogram, and then lowered by SLIGHT, which leaves
# about four. Views count their height this many times over, since blur and foreshortening go by it alone.
ROUGHNESS, SLIGHT, VIEW_STRETCH = 1.2, 0.02, 2.5
SWEEPS = 40

Slots = list[tuple[int, float]]
"""Directions to show, each with its weight."""


class Neighbours:
    """The maps for unit vectors [n, 3]. Weights are kriged with their heights multiplied by `stretch`; or
    with none, they are barycentric."""

    def __init__(self, vectors: np.ndarray, stretch: float | None = None) -> None:
        self.vectors = vectors
        colours, weights, indices = _kriged(vectors, stretch) if stretch else _triangulated(vectors)
        self.channels = int(colours.max()) + 1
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


def _triangulated(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each direction's colour; and the weights and the indices, both [texel, colour]."""
    nodes = to_disc(vectors)
    # Three far corners let one, two or collinear directions be triangulated too.
    mesh = Delaunay(np.r_[nodes, [(0, 300), (-290, -170), (310, -160)]])
    points = nearest_covered(nodes, map_points(SIDE))
    found = mesh.find_simplex(points, tol=1e-9)
    shares = np.einsum("nij,nj->ni", mesh.transform[found, :2], points - mesh.transform[found, 2])
    shares, corners = np.c_[shares, 1 - shares.sum(1)], mesh.simplices[found]
    colours = four_colours(mesh.simplices, len(nodes))
    weights, indices = np.zeros((2, SIDE * SIDE, 4), np.float32)
    for corner, share in zip(corners.T, shares.T, strict=True):
        texels = np.flatnonzero((corner < len(nodes)) & (share > 1e-6))
        weights[texels, colours[corner[texels]]] = share[texels]
        indices[texels, colours[corner[texels]]] = corner[texels]
    return colours, weights, indices


def _kriged(vectors: np.ndarray, stretch: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `_triangulated`. A colour weighs what its best direction has over its second best."""
    count, points, rim = len(vectors), map_points(SIDE), np.linalg.norm(to_disc(vectors), axis=1).max()
    points = points * np.minimum(1, rim / (np.linalg.norm(points, axis=1, keepdims=True) + 1e-9))
    nodes = vectors * (1, 1, stretch)
    system = np.pad(cdist(nodes, nodes) ** ROUGHNESS, (0, 1), constant_values=1)
    system[-1, -1] = 0
    solved = np.linalg.pinv(system)[:count]
    shares = solved[:, :-1] @ cdist(nodes, from_disc(points) * (1, 1, stretch)) ** ROUGHNESS + solved[:, -1:]
    shares = np.maximum(shares - np.minimum(SLIGHT, shares.max(0) / 2), 0).astype(np.float32)
    colours = least_clashing((shares[:, ::5] @ shares[:, ::5].T).round(1))
    weights, indices = np.zeros((2, SIDE * SIDE, 4), np.float32)
    for colour in range(colours.max() + 1):
        members = np.flatnonzero(colours == colour)
        own = np.pad(shares[members], ((0, 1), (0, 0)))
        best = own.argmax(0)
        indices[:, colour], weights[:, colour] = members[best], own.max(0)
        own[best, np.arange(len(best))] = 0
        weights[:, colour] -= own.max(0)
    weights[~weights.any(1), 0] = 1
    return colours, weights / weights.sum(1, keepdims=True), indices


def least_clashing(together: np.ndarray) -> np.ndarray:
    """Four colours, annealed so that little of `together` [n, n] falls on pairs of one colour."""
    count, random = len(together), np.random.default_rng(0)
    colours, together = np.arange(count) % 4, together * (1 - np.eye(count))
    for heat in np.geomspace(0.3, 0.003, SWEEPS * (count > 4)) * together.max():
        for node, noise in enumerate(random.gumbel(0, heat + 1e-9, (count, 4))):
            colours[node] = (np.bincount(colours, together[node], 4) - noise).argmin()
    return np.unique(colours, return_inverse=True)[1]


def select_map(around: Slots, chances: np.ndarray, restore: float) -> dict[int, np.ndarray]:
    """The weight that `select` gives each direction, for a whole picture of chances."""
    levels, weights = np.linspace(0, 1, 256), {index: np.zeros(256) for index, _ in around}
    for level, chance in enumerate(levels.tolist()):
        for index, weight in select(around, chance, restore, MARGIN):
            weights[index][level] += weight
    shown = {index: weight for index, weight in weights.items() if weight.max() > 1e-6}
    return {index: np.interp(chances, levels, weight).astype(np.float32) for index, weight in shown.items()}


def select(around: Slots, chance: float, restore: float, margin: float = 0) -> Slots:
    """One of the blended directions, or two while a place changes over. `chance` is its own, from 0 to 1.

    The weights are laid end to end, and each of two thresholds picks the one that it falls in. A pick
    counts as much as its threshold is far from an end, so it weighs nothing at the moment it changes.
    """
    ends = np.cumsum([weight for _, weight in around[:3]])
    low = SURE + chance * (1 - FADE - 2 * SURE)
    first, second = (around[int((ends < at).sum())][0] for at in (low, low + FADE))
    near, far = (float(np.abs(ends - at).min()) for at in (low, low + FADE))
    share = min(max((far / (near + far + 1e-9) - margin) / (1 - 2 * margin), 0), 1)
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
