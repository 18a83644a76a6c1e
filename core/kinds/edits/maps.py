"""The map that says which texture goes where, and the distance fields that the material reads from it."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...image.colour import grey, to_float
from ...image.flow import fit_size

FIELD_SIDE = 512
LARGEST_MAP = 1024**2
# Random regions lie on a torus this many regions across, each grown over this many squares a side.
REGIONS = 12
SQUARES = 8
# Border footage is used fully where the border is within the first angle of the footage's own direction,
# and not at all beyond the second. These are their cosines.
ALIGNED = (0.82, 0.5)


@dataclass(frozen=True, eq=False)
class PartMap:
    levels: np.ndarray
    """uint8 [row, column]: grey levels, which pick the parts in order from black to white."""
    parts: int
    span: float | None = None
    """How many footage widths it covers before it wraps; None if it is stretched over the output."""

    @classmethod
    def painted(cls, picture: np.ndarray, parts: int) -> "PartMap":
        """The map that a picture shows. What is transparent counts as black."""
        levels = grey(picture) * (to_float(picture[..., 3]) if picture.shape[2] == 4 else 1)
        size = fit_size(levels.shape[1], len(levels), LARGEST_MAP)
        levels = cv2.resize(levels, size, interpolation=cv2.INTER_NEAREST)
        return cls(np.rint(np.clip(levels, 0, 1) * 255).astype(np.uint8), parts)

    @classmethod
    def grown(cls, parts: int, size: float, seed: int) -> "PartMap":
        """Random regions about `size` footage widths across, grown from seeds on a lattice (thesis 4.3.1)."""
        random = np.random.default_rng(seed)
        labels = np.full((REGIONS * SQUARES,) * 2, -1)
        for row, column in np.ndindex(REGIONS // 2, REGIONS // 2):
            # Every block of two by two regions holds every part, so that none is missing for long.
            block = random.permutation(np.resize(random.permutation(parts), 4))
            for (down, right), part in zip(np.ndindex(2, 2), block, strict=True):
                y, x = random.integers(1, SQUARES - 1, 2)
                labels[(2 * row + down) * SQUARES + y, (2 * column + right) * SQUARES + x] = part
        while (empty := labels < 0).any():
            beside = np.roll(labels, random.choice([-1, 1]), random.integers(2))
            grows = empty & (random.random(labels.shape) < 0.3)
            labels[grows] = beside[grows]
        return cls(np.rint(labels * 255 / (parts - 1)).astype(np.uint8), parts, REGIONS * size)

    @cached_property
    def labels(self) -> np.ndarray:
        """The part at each point of the field, with the map's square pixels rounded into smooth contours."""
        parts = np.minimum(self.levels.astype(int) * self.parts // 255, self.parts - 1)
        margin = 3 if self.span else 0
        padded = np.pad(parts, margin, "wrap")
        scale = np.divide(FIELD_SIDE, parts.shape[::-1])
        size, cut = np.rint(scale * padded.shape[::-1]).astype(int), np.rint(scale * margin).astype(int)
        shares = []
        for part in range(self.parts):
            share = cv2.resize((padded == part).astype(np.float32), size, interpolation=cv2.INTER_AREA)
            sigma = np.clip(scale / 2, 0.8, FIELD_SIDE / 40)
            shares.append(cv2.GaussianBlur(share, (0, 0), sigma[0], sigmaY=sigma[1]))
        return np.argmax(shares, 0)[cut[1] : cut[1] + FIELD_SIDE, cut[0] : cut[0] + FIELD_SIDE]

    @cached_property
    def depths(self) -> np.ndarray:
        """float32 [row, column, 4]: how far inside each part a point is, in map sides; negative outside."""
        margin = FIELD_SIDE // REGIONS if self.span else 0
        labels = np.pad(self.labels, margin, "wrap")
        depths = np.full((*labels.shape, 4), -1, np.float32)
        for part in range(self.parts):
            inside = (labels == part).view(np.uint8)
            into, out = (
                cv2.distanceTransform(m, cv2.DIST_L2, cv2.DIST_MASK_PRECISE) for m in (inside, 1 - inside)
            )
            depth = np.clip(np.where(inside, into - 0.5, 0.5 - out) / FIELD_SIDE, -1, 1)
            depths[..., part] = cv2.GaussianBlur(depth, (0, 0), 1.5, borderType=cv2.BORDER_REPLICATE)
        return depths[margin : margin + FIELD_SIDE, margin : margin + FIELD_SIDE]

    def border_field(self, before: int, after: int, upright: bool) -> np.ndarray:
        """Where border footage goes: float32 [row, column, (offset from the border in map sides, share, 0)].

        The footage shows part `before` above `after`, or with `upright` to the left of it. That is one
        marching-squares case. It also serves the cases on either side while the contour's slope is gentle,
        sheared so that its border lies on the contour and draws no staircase.
        """
        depths = cv2.copyMakeBorder(
            self.depths, 32, 32, 32, 32, cv2.BORDER_WRAP if self.span else cv2.BORDER_REPLICATE
        )
        beyond = (depths[..., after] - depths[..., before]) / 2
        down, right = np.gradient(cv2.GaussianBlur(beyond, (0, 0), 6) * FIELD_SIDE)
        facing = right if upright else down
        share = np.clip((facing - ALIGNED[1]) / (ALIGNED[0] - ALIGNED[1]), 0, 1)
        # Only where these two parts meet, and no third is nearer.
        meet = (depths[..., after] + depths[..., before]) * FIELD_SIDE
        share *= np.clip(1 + meet / 4, 0, 1)
        field = np.dstack([beyond / np.maximum(facing, ALIGNED[1]), share, 0 * share])
        return field[32:-32, 32:-32].astype(np.float32)
