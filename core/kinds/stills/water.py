"""Deep water under the wind, seen in perspective (4.12-4.15).

A loop allows only its own harmonics, and by the dispersion relation each has one wavelength. So the Phillips
spectrum is sampled on those rings, and every wave both closes the loop and runs at its true speed.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...image.colour import grey
from ...image.flow import fit_size, shrink
from .wind import BREEZE, Field, Wind, grid

GRAVITY = 9.81
HARMONICS, DIRECTIONS = 12, 10
# The eye's height in metres. With it, the waves of a loop of a few seconds range from swell to ripples.
EYE = 4.0
# At the nearest row, as a root mean square and a share of that row's distance below the horizon: how far
# the swell lifts the surface, and how far the ripples' slope moves what is mirrored in it. Each is given
# for calm water and for a rough sea.
SWELL, MIRROR = (0.006, 0.016), (0.011, 0.002)
# No wave squeezes the picture by more than this, or its crests would fold.
MOST_STRAIN = 0.07
# How much a slope of the usual size changes the brightness.
SHADE = 0.05
# A wave fades out as its length on the picture falls from the second of these to the first, in pixels.
FINEST = (2.5, 6.0)
FIELD_PIXELS = 300_000


def swell_in(picture: np.ndarray, mask: np.ndarray) -> float:
    """How rough the water looks. Calm water draws reflections out into upright streaks; waves lie flat."""
    size = fit_size(mask.shape[1], len(mask), 256 * 192)
    luma = cv2.GaussianBlur(grey(shrink(picture, size)), (0, 0), 1)
    inside = cv2.erode(shrink(mask.astype(np.float32), size), np.ones((7, 7), np.uint8)) > 0.99
    across, down = (np.abs(cv2.Sobel(luma, -1, *order))[inside].sum() + 1e-3 for order in ((1, 0), (0, 1)))
    return float(np.interp(down / across, (0.9, 1.3), (0, 1)))


@dataclass(frozen=True)
class Water:
    wind: Wind
    horizon: float
    nearest: float
    """The lowest row of the water."""
    centre: float
    """The column straight ahead."""
    swell: float = 0.5
    """0 for calm water, which mirrors and has ripples, to 1 for a rough sea."""

    @classmethod
    def under(cls, mask: np.ndarray, wind: Wind, horizon: float | None, swell: float = 0.5) -> "Water":
        """The water in a bool mask. By default the horizon is a little above it."""
        rows = np.flatnonzero(mask.any(1))
        top, bottom = int(rows[0]), int(rows[-1])
        if horizon is None:
            # Water that leaves the top of the frame is seen from above. A narrow strip must still move.
            above = 0.25 * (bottom - top) if top else 1.0 * bottom
            horizon = min(top - above, bottom - 0.2 * wind.side)
        return cls(wind, horizon, bottom, (mask.shape[1] - 1) / 2, swell)

    @property
    def harmonics(self) -> np.ndarray:
        return self.wind.harmonics(HARMONICS)

    @property
    def eye(self) -> float:
        """`EYE`, but lower for a loop so short that it has only the smallest waves."""
        return EYE * min(1.0, self.wind.seconds / 2.5) ** 2

    @property
    def scale(self) -> float:
        """The nearest row's distance below the horizon, within the range where motion looks right."""
        return float(np.clip(self.nearest - self.horizon, 0.2 * self.wind.side, 0.5 * self.wind.side))

    def waves(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(wavenumber [harmonic], heading [harmonic, wave], complex height [harmonic, wave])."""
        wind, random = self.wind, self.wind.random(1)
        number = np.square(2 * np.pi * self.harmonics / wind.seconds) / GRAVITY
        shape = (len(number), DIRECTIONS)
        off_wind = ((np.arange(DIRECTIONS) + random.random(shape)) / DIRECTIONS - 0.5) * 1.2 * np.pi
        longest = max(wind.speed, BREEZE / 3) ** 2 / GRAVITY
        phillips = np.exp(-1 / (number * longest) ** 2) / number**4 + 1e-30
        ring = number**2 * (np.gradient(np.log(number)) if len(number) > 1 else 1)
        height = np.sqrt((phillips * ring)[:, None] * (np.cos(off_wind) ** 2 + 0.1))
        height = height * np.exp(2j * np.pi * random.random(shape))
        return number, np.radians(wind.direction) + off_wind, height

    def ground(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(metres to the right, metres ahead, pixels below the horizon) of the water at these pixels."""
        below = np.maximum(y - self.horizon, 1e-2)
        # The view is never steeper than straight down, however high the horizon is.
        lens = max(0.7 * self.wind.side, self.nearest - self.horizon)
        return (x - self.centre) * self.eye / below, lens * self.eye / below, below

    def surface(self, x: np.ndarray, y: np.ndarray, ripples: bool = True) -> np.ndarray:
        """Complex [harmonic, row, column, (dx, dy, brightness)] at x [1, column] and y [row, 1]."""
        right, ahead, below = self.ground(x, y)
        number, heading, height = self.waves()
        slope = height * number[:, None]
        height, slope = (part * np.sqrt(2 / np.square(np.abs(part)).sum()) for part in (height, slope))
        near = np.minimum(below / max(self.nearest - self.horizon, 1), 1)
        lift = (self.wind.force * self.scale * near)[..., None]
        tilt = (self.wind.force * np.sqrt(near))[..., None] * ripples
        rise, mirror = (np.interp(self.swell, (0, 1), ends) for ends in (SWELL, MIRROR))
        shift = mirror * self.scale
        parts = np.zeros((len(number), *right.shape, 3), np.complex64)
        for part, k, angles, heights, slopes in zip(parts, number, heading, height, slope, strict=True):
            east, north, none = np.cos(angles), np.sin(angles), np.zeros(len(angles))
            # Water moves in circles: along the wave a quarter turn after it rises.
            orbit = rise * heights[:, None] * np.stack([-0.8j * east, -1 + none, none], 1)
            glint = (
                1j
                * slopes[:, None]
                * np.stack([shift * east, shift * 0.6 * north, SHADE * (north + 0.5 * east)], 1)
            )
            length = 2 * np.pi * below / (k * np.hypot(self.eye * east, ahead * np.hypot(north, 0.3 * east)))
            seen = np.clip((length - FINEST[0]) / (FINEST[1] - FINEST[0]), 0, 1)
            weights = (lift * orbit + tilt * glint) * (seen * np.exp(-1j * k * north * ahead))[..., None]
            most = MOST_STRAIN * max(1, self.wind.force) * length / (2 * np.pi)
            for axis, room in ((0, 3 * most), (1, most)):
                weights[..., axis] /= (
                    np.hypot(1, np.abs(weights[..., axis]) / room) if k > 2 / self.eye else 1
                )
            phase = right[..., None].astype(np.float32) * (-k * east).astype(np.float32)
            part[:] = (np.cos(phase) + 1j * np.sin(phase)) @ weights.astype(np.complex64)
        return parts

    def field(self, box: tuple[slice, slice]) -> Field:
        """`surface` over a box of the picture."""
        shape = tuple(part.stop - part.start for part in box)
        step = max(1.0, (shape[0] * shape[1] / FIELD_PIXELS) ** 0.5)
        x, y = grid(box, 2 * step)[0], grid(box, max(1.0, step / 1.5))[1]
        return Field(self.wind, self.harmonics, self.surface(x, y), shape)
