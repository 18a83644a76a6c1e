"""Group the squares of a clip by what they mean and how they look. A material is one of these groups."""

import numpy as np
from scipy import ndimage

from ..image.distances import squared_distances
from .sight import PLAIN, Sight

# The model's unit vectors count this many times, beside looks in units of `PLAIN`.
MEANING = 22.0
# A group holds this share of the picture or more, and this share less than the group that it is a part of.
LEAST_AREA, LEAST_STEP = 0.03, 0.15


def groups(sight: Sight) -> list[np.ndarray]:
    """Masks [row, column], from the whole picture down to small parts.

    They are the branches of one tree, as no one level of it suits every clip. The last is the lively part,
    which may cut across them: the strip of a pond that is in focus.
    """
    vectors = ndimage.gaussian_filter(sight.look, (1, 1, 0)) / PLAIN
    if sight.meaning is not None:
        vectors = np.dstack([vectors, MEANING * sight.meaning])
    vectors = (vectors - vectors.mean((0, 1))).astype(np.float32)
    leaves = vectors[::2, ::2].reshape(-1, vectors.shape[2])
    nearest = squared_distances(vectors.reshape(-1, vectors.shape[2]), leaves).argmin(1).reshape(sight.shape)
    found = [ndimage.uniform_filter(np.float32(members[nearest]), 3) > 0.5 for members in _branches(leaves)]
    lively = ndimage.uniform_filter(sight.interest, (1, 7))
    return [*found, lively > lively.max() / 4]


def _branches(leaves: np.ndarray) -> list[np.ndarray]:
    """The large groups that average linkage forms, as bool [leaf], largest first.

    SciPy has this too, but takes longer to import than this takes to run.
    """
    count = len(leaves)
    distance = np.sqrt(squared_distances(leaves, leaves))
    np.fill_diagonal(distance, np.inf)
    members, sizes, found = np.eye(count, dtype=bool), np.ones(count), []
    for _ in range(count - 1):
        a, b = divmod(int(distance.argmin()), count)
        size = sizes[a] + sizes[b]
        found += [
            members[n].copy() for n in (a, b) if LEAST_AREA * count <= sizes[n] < (1 - LEAST_STEP) * size
        ]
        distance[a] = distance[:, a] = (sizes[a] * distance[a] + sizes[b] * distance[b]) / size
        distance[b] = distance[:, b] = np.inf
        members[a] |= members[b]
        sizes[a] = size
    return [np.ones(count, bool), *sorted(found, key=np.count_nonzero, reverse=True)]
