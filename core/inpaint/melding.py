"""Image melding's search (Boncu 3.4.1.5, after Darabi and others): sources may be turned and scaled too.

A source is (row, column, angle, log height, log width). Its centre need not be a whole pixel, so that
neighbouring patches can carry on one turned piece of the picture.
"""

import cv2
import numpy as np
from scipy.ndimage import uniform_filter

from .patchmatch import BATCH, RADIUS, SIDE, Level

# A source is turned by up to this many radians either way, and each side scaled by up to this factor.
MOST_TURN, MOST_SCALE = np.pi / 2, 1.3
# The two sides' scales differ by about this share of their range. More bends straight edges.
ASPECT = 0.3
# Resampling smooths, and smooth sources win. So a turned or scaled one must be better by this factor.
HANDICAP = 1.6
# Poses are tried within these shares of their range: in a wide search, and in a narrow one.
WIDE, NARROW = (1, 0.5, 0.25, 0.12, 0.06), (0.12, 0.04)
# A wide search also tries this many sources at any place, each turned so that its grain lies as the
# patch's does. An angle drawn by chance seldom comes near enough to beat an unturned source.
ANYWHERE = 6
_LIMITS = np.array([MOST_TURN, np.log(MOST_SCALE), np.log(MOST_SCALE)])
_OFFSETS = (np.argwhere(np.ones((SIDE, SIDE))) - RADIUS).T.astype(np.float32)


def _matrices(places: np.ndarray) -> np.ndarray:
    """[n, 2, 2]: from a step (row, column) in a patch to the step in its source."""
    cos, sin = np.cos(places[:, 2]), np.sin(places[:, 2])
    return np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1) * np.exp(places[:, None, 3:])


def _grain(gradients: np.ndarray) -> np.ndarray:
    """[..., (across, down)] as complex numbers of twice the angle, so that both sides of a line add up."""
    return np.square(gradients[..., 1] + 1j * gradients[..., 0])


class MeldedLevel(Level):
    def __init__(
        self, image: np.ndarray, hole: np.ndarray, source: np.ndarray, random: np.random.Generator
    ) -> None:
        super().__init__(image, hole, source, random)
        self.matches = np.pad(self.matches.astype(float), ((0, 0), (0, 3)))
        clear = cv2.distanceTransform(np.pad(source, 1).view(np.uint8), cv2.DIST_C, 3)[1:-1, 1:-1]
        self.clear = np.hstack([clear, clear[:, ::-1]])
        # OpenCV resamples at most four channels at a time.
        self.halves = [np.ascontiguousarray(half) for half in np.split(self.sources, [4], 2)]
        self.grain = uniform_filter(_grain(self.sources[..., -2:]), SIDE)

    def _explore(self, wide: bool) -> None:
        super()._explore(wide)
        count = len(self.targets)
        if wide:
            wanted = self.wanted if self.known is None else self.wanted * self.known
            grain = _grain(wanted.reshape(count, SIDE * SIDE, -1)[..., -2:]).sum(1)
            for _ in range(ANYWHERE):
                centres = self.centres[self.random.integers(len(self.centres), size=count)]
                turn = np.angle(self.grain[tuple(centres.T)] * grain.conj()) / 2
                self._try(np.c_[centres, turn, np.zeros((count, 2))])
        for share in WIDE if wide else NARROW:
            turn, scale, aspect = self.random.uniform(-share, share, (3, count))
            places = self.matches.copy()
            places[:, 2:] += np.c_[turn, scale + ASPECT * aspect, scale - ASPECT * aspect] * _LIMITS
            places[:, :2] += self.random.uniform(-1, 1, (count, 2)) * min(1, 4 * share)
            self._try(places)
        # A good pose is found by few patches, and must reach the rest before they vote.
        self._propagate(1)

    def _stepped(self, places: np.ndarray, steps: np.ndarray) -> np.ndarray:
        return np.c_[places[:, :2] + (_matrices(places) @ steps[..., None])[..., 0], places[:, 2:]]

    def _checked(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = np.clip(places, [0, 0, *-_LIMITS], [*np.subtract(self.valid.shape, 1), *_LIMITS])
        # The centre is rounded. A cubic reads a little further, with weights too small to matter.
        reach = RADIUS * np.abs(_matrices(places)).sum(2).max(1) + 0.5 * places[:, 2:].any(1)
        return places, self.clear[tuple(np.rint(places[:, :2].T).astype(int))] > reach

    def _handicap(self, places: np.ndarray) -> np.ndarray:
        return np.where(places[:, 2:].any(1), HANDICAP, 1)

    def _sampled(self, places: np.ndarray) -> np.ndarray:
        if len(places) > BATCH:
            return np.vstack([self._sampled(places[at : at + BATCH]) for at in range(0, len(places), BATCH)])
        matrices = _matrices(places).astype(np.float32)
        rows, columns = (matrices @ _OFFSETS + places[:, :2, None].astype(np.float32)).swapaxes(0, 1).copy()
        patches = np.dstack([cv2.remap(half, columns, rows, cv2.INTER_CUBIC) for half in self.halves])
        # The gradients, across and down, turn with the patch.
        patches[..., -2:] = patches[..., -2:] @ matrices[:, ::-1, ::-1]
        return patches.reshape(len(places), -1)
