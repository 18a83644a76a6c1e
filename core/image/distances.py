"""Distances between all pairs of two sets of vectors."""

import numpy as np


def squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """[n, m], for float32 [n, value] and [m, value] that lie near the origin."""
    distance = first @ (-2 * second.T)
    distance += np.einsum("nv,nv->n", first, first)[:, None]
    distance += np.einsum("mv,mv->m", second, second)
    return np.maximum(distance, 0, out=distance)
