"""Coherency-sensitive hashing (Boncu 3.4.1.4, after Korman and Avidan), in place of a random search.

Patches are projected on the first Walsh-Hadamard kernels, and those whose projections fall in the same bins
share a bucket. A patch then tries the sources in its own bucket, those in the bucket of its present
source, and the sources of other patches in its bucket.
"""

import cv2
import numpy as np

from ..image.colour import grey
from .masks import box_around
from .patchmatch import Level

# The Walsh functions of 8 pixels that change sign 0, 1 and 2 times.
_WALSH = np.array([[1] * 8, [1] * 4 + [-1] * 4, [1, 1, -1, -1, -1, -1, 1, 1]], np.float32) / 8
# (plane, Walsh function down, across, bits), weightiest first. Planes are luma, two of chroma, and roughness.
KERNELS = (
    (0, 0, 0, 3),
    (0, 0, 1, 2),
    (0, 1, 0, 2),
    (1, 0, 0, 2),
    (2, 0, 0, 1),
    (3, 0, 0, 2),
    (0, 1, 1, 1),
    (0, 0, 2, 1),
    (0, 2, 0, 1),
)
# Bits are dropped from the end until a bucket holds about this many sources.
BUCKET = 6
# How many tables, each with other bin edges, a wide search and a narrow one use.
TABLES = (3, 1)
# Bin edges are quantiles of about this many sources. At most this many are hashed.
SAMPLE, MOST_HASHED = 4000, 150_000


def _projections(image: np.ndarray, places: np.ndarray) -> np.ndarray:
    """[kernel, n]: the projections of the 8x8 windows about `places` [n, (row, column)]."""
    luma = grey(image[..., :3])
    planes = luma, image[..., 2] - luma, image[..., 0] - luma, np.ascontiguousarray(image[..., -3])
    rows, columns = places.T
    return np.array(
        [cv2.sepFilter2D(planes[p], -1, _WALSH[x], _WALSH[y])[rows, columns] for p, y, x, _ in KERNELS]
    )


class HashedLevel(Level):
    def __init__(
        self, image: np.ndarray, hole: np.ndarray, source: np.ndarray, random: np.random.Generator
    ) -> None:
        super().__init__(image, hole, source, random)
        self.hashed = np.argwhere(self.valid)
        if len(self.hashed) > MOST_HASHED:
            self.hashed = self.hashed[random.choice(len(self.hashed), MOST_HASHED, replace=False)]
        self.projections = _projections(self.sources, self.hashed)
        self.ranked = np.sort(self.projections[:, :: len(self.hashed) // SAMPLE + 1], 1)
        spent = np.cumsum([0, *(bits for *_, bits in KERNELS)])
        self.bits = np.diff(np.minimum(spent, max(1, int(np.log2(len(self.hashed) / BUCKET + 1)))))

    def _buckets(self, projections: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """The bucket of each of [kernel, n]. Bins hold equal shares of the sources, moved by `shifts`."""
        buckets = np.zeros(projections.shape[1], np.uint16)
        for values, ranked, bits, shift in zip(projections, self.ranked, self.bits, shifts, strict=True):
            buckets <<= int(bits)
            for edge in range(1, 2**bits):
                buckets += values > ranked[int((edge + shift) / 2**bits * len(ranked))]
        return buckets

    def _fellows(self, held: np.ndarray, asked: np.ndarray, draws: int) -> np.ndarray:
        """[draw, n]: random indices into the buckets `held`, each in the bucket `asked`, or else the next."""
        order, counts = (
            np.argsort(held, kind="stable"),
            np.bincount(held, minlength=2 ** int(self.bits.sum())),
        )
        first = np.cumsum(counts) - counts
        within = (self.random.random((draws, len(asked))) * counts[asked]).astype(int)
        return order[np.minimum(first[asked] + within, len(held) - 1)]

    def _explore(self, wide: bool) -> None:
        box = box_around(self.hole, 16)
        wanted = _projections(self.image[box], self.targets - (box[0].start, box[1].start))
        for _ in range(TABLES[not wide]):
            shifts = self.random.uniform(-0.5, 0.5, len(KERNELS))
            sources, own = (self._buckets(values, shifts) for values in (self.projections, wanted))
            theirs = self._buckets(_projections(self.sources, self.matches), shifts)
            for asked in own, theirs:
                for fellows in self._fellows(sources, asked, 2):
                    self._try(self.hashed[fellows])
            self._try(self.matches[self._fellows(own, own, 1)[0]])
            self._propagate(1)
