"""Key footage that was made in front of a green or a blue screen.

It is Vlahos's colour difference, as Smith and Blinn (1996) set it out. In the subject, the screen's channel
does not exceed some mix of the other two. Whatever excess a pixel has is the screen showing through.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..base.parallel import parallel_map
from ..image.colour import from_float, to_float
from ..media.alpha import divided
from ..media.clip import Clip

GREEN, BLUE = 1, 2
# A screen's channel exceeds the others by this share of itself, and by this share of white.
LEAST_PURITY, LEAST_EXCESS = 0.45, 0.28
# It fills at least this share of the frames, and the subject this share.
LEAST_SCREEN, LEAST_SUBJECT = 0.05, 0.001
# The subject is what hides this share of it, or more.
FAINTEST = 0.3
# Half of its pixels lie this near its colour, with white at 1. Cloth is lit unevenly, but a clear sky or deep
# water is as blue as a screen, and only its shading tells it apart.
MOST_SPREAD = {GREEN: 0.08, BLUE: 0.015}
# A bare screen's pixels differ by less than this from their neighbours, and from frame to frame.
MOST_NOISE = 0.025
# This share of the screen comes out wholly clear, whatever its noise and shading, and of the subject solid.
CLEARED, SOLID = 0.9, 0.9
# Alpha within this of either end is noise.
NOISE = 0.03


@dataclass(frozen=True)
class Screen:
    channel: int
    colour: np.ndarray
    mix: float | None
    """Red's share in the subject's limit on `channel`; None where the limit is the greater other channel."""
    excess: float = 1.0
    """That of a pixel that is wholly screen."""

    @property
    def name(self) -> str:
        return "green" if self.channel == GREEN else "blue"

    def limit(self, pixels: np.ndarray) -> np.ndarray:
        red, other = pixels[..., 0], pixels[..., GREEN + BLUE - self.channel]
        return np.maximum(red, other) if self.mix is None else self.mix * red + (1 - self.mix) * other

    def over(self, pixels: np.ndarray) -> np.ndarray:
        """By how much the screen's channel is over its limit."""
        return pixels[..., self.channel] - self.limit(pixels)

    def keyed(self, frame: np.ndarray) -> np.ndarray:
        """RGB as straight RGBA of the same depth."""
        pixels = to_float(frame)
        alpha = ((1 - self.over(pixels) / self.excess - NOISE) / (1 - 2 * NOISE)).clip(0, 1)[..., None]
        own = np.maximum(pixels - (1 - alpha) * self.colour, 0) * (alpha > 0)
        own[..., self.channel] = np.minimum(own[..., self.channel], self.limit(own))
        return from_float(divided(np.dstack([own, alpha])), frame.dtype)


def find_screen(frames: np.ndarray, asked: bool) -> Screen | None:
    """The screen behind some uint8 `frames` [time, row, column, RGB]. If `asked`, any green or blue does."""
    pixels = to_float(frames)
    ease = 3 if asked else 1
    shown = {}
    for channel in (GREEN, BLUE):
        over = Screen(channel, np.zeros(3), None).over(pixels)
        shown[channel] = over * ease > np.maximum(LEAST_PURITY * pixels[..., channel], LEAST_EXCESS)
    channel = max(shown, key=lambda channel: shown[channel].sum())
    # Whatever is thin enough to show the screen moves or has detail, and so do grass and an aurora.
    detail = np.array([cv2.morphologyEx(frame, cv2.MORPH_GRADIENT, np.ones((3, 3))) for frame in pixels])
    change = np.minimum(*(np.abs(pixels - np.roll(pixels, step, 0)).max(3) for step in (1, -1)))
    bare = shown[channel] & (np.maximum(detail.max(3) / 2, change) < ease * MOST_NOISE)
    if bare.mean() * ease < LEAST_SCREEN:
        return None
    screen = Screen(channel, np.median(pixels[bare], 0), None)
    distance = np.abs(pixels - screen.colour).max(3)
    spread = float(np.median(distance[bare]))
    # What is only a lighter or a darker shade of the screen would be keyed away with it.
    subject = screen.over(pixels) < (1 - FAINTEST) * screen.over(screen.colour)
    if not asked and (spread > MOST_SPREAD[channel] or subject.mean() < LEAST_SUBJECT):
        return None
    screen = replace(screen, mix=_tightest_mix(screen, pixels))
    # Thin smoke over the screen is not a part of it, and would be keyed away.
    clean = pixels[bare & (distance <= 3 * spread)]
    return replace(screen, excess=max(float(np.quantile(screen.over(clean), 1 - CLEARED)), NOISE))


def keyed(clip: Clip, screen: Screen) -> Clip:
    """`clip` with the screen as its alpha."""

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return parallel_map(screen.keyed, clip.read(start, stop))

    return replace(clip, read=read, channels=4)


def _tightest_mix(screen: Screen, pixels: np.ndarray) -> float | None:
    """The limit that lies closest above the subject's solid parts. A looser one edges flames in olive."""
    free = (screen.over(pixels) <= 0).view(np.uint8)
    solid = pixels[np.array([cv2.erode(frame, np.ones((3, 3))) for frame in free], bool)]
    if len(solid) < LEAST_SUBJECT * free.size:
        return 0.5

    def loss(mix: float | None) -> float:
        over = replace(screen, mix=mix).over(solid)
        return float(np.maximum(SOLID * over, (SOLID - 1) * over).mean())

    return min([*np.linspace(0, 1, 11).tolist(), None], key=loss)
