"""What stands still behind fire, smoke or falling specks, and how to take it away.

A lifted frame is the element on black. It is tiled and judged as any other, and `core.image.alpha` then
gives the stored pages their alpha.
"""

from dataclasses import dataclass, replace
from enum import StrEnum

import cv2
import numpy as np

from ..base.subject import Subject
from ..image.alpha import peak
from ..image.blend import spread_colour
from ..image.colour import from_float, grey, to_float
from ..image.flow import fit_size
from ..image.resize import reduce
from ..media.clip import Clip

# The background is measured on this many frames, of at most this many pixels.
LOOKS, PIXELS = 24, 480 * 360
# Two values are the same within a codec's noise. The darkest one in this many frames stands for the darkest.
NOISE, EXTREME = 0.025, 8
# The background is known where a square of this side rests for this share of each half of the clip.
NEIGHBOURHOOD, RESTING = 15, 0.4
# The element fills the frame if less is known than this, and no gap is darker than this share of its level.
LEAST_KNOWN, BLACK = 0.1, 0.25
# Firelight makes what it falls on up to this many times as light, but never this share as light as the flame.
FIRELIGHT, LIT = 1.45, 0.62
# Most of the time, it adds less than this share.
FLICKER = 0.12
# A flame is whole once it is this share of its usual level above that.
FLAME_EDGE = 0.25
# Specks cover at most this share of a frame, and lighten it this many times as much as they darken it.
SPARSE, LIGHTER = 0.15, 3.0
# No speck is wider than this share of the frame. At least this share of the change must be so narrow.
SPECK, NARROW = 0.05, 0.6
# The usual level of an element is this percentile of its own pixels.
USUAL = 90


class Element(StrEnum):
    """What is lifted. Each is also the string that texture.json uses."""

    FLAMES = "flames"
    SMOKE = "smoke"
    SPECKS = "specks"


@dataclass(frozen=True, eq=False)
class Background:
    element: Element
    plate: np.ndarray
    """Float32 [row, column, RGB]: the frame without the element."""
    level: float
    """How light the element usually is, once it is lifted."""
    darkens: bool = False
    """Whether it is dark smoke on a light background. Lifted, it is light all the same."""

    def lifted(self, frame: np.ndarray) -> np.ndarray:
        """The element on black, for a frame of the plate's size."""
        colour = to_float(frame)
        if self.element == Element.FLAMES:
            behind = np.minimum(peak(self.plate) * FIRELIGHT + 2 * NOISE, LIT * self.level)
            kept = ((peak(colour) - behind) / (FLAME_EDGE * self.level)).clip(0, 1)
            colour -= cv2.multiply(self.plate, cv2.merge([1 - kept] * 3))
        else:
            colour = self.plate - colour if self.darkens else colour - self.plate
            if self.element == Element.SPECKS:  # A codec keeps no colour for anything so small.
                colour = cv2.merge([grey(colour)] * 3)
            kept = (peak(colour) / NOISE - (1 if self.element == Element.SPECKS else 0)).clip(0, 1)
        return from_float(cv2.multiply(colour, cv2.merge([kept] * 3)), frame.dtype)

    def lift(self, clip: Clip) -> Clip:
        """The element on black, for the clip at any size."""
        fitted = self.resized(clip.width, clip.height)
        return clip.map(lambda _, frame: fitted.lifted(frame))

    def resized(self, width: int, height: int) -> "Background":
        way = cv2.INTER_AREA if width < self.plate.shape[1] else cv2.INTER_LINEAR
        return replace(self, plate=cv2.resize(self.plate, (width, height), interpolation=way))


def find_background(clip: Clip, subject: Subject, insist: bool = False) -> Background | None:
    """None if the clip shows no element before a background. With `insist`, whatever moves is one."""
    element = {Subject.FIRE: Element.FLAMES, Subject.SMOKE: Element.SMOKE}.get(subject, Element.SPECKS)
    unlikely = element == Element.SPECKS and subject != Subject.OTHER
    if clip.alpha or len(clip) < 4 or (unlikely and not insist):
        return None
    size = fit_size(clip.width, clip.height, PIXELS)
    frames = np.stack([to_float(reduce(frame, size)) for frame in clip.every(max(1, len(clip) // LOOKS))])
    if element == Element.SPECKS:
        plate = np.median(frames, 0)
        change = np.stack([peak(frame - plate) for frame in frames])
        return Background(element, plate, _usual(change)) if insist or _are_specks(change) else None
    levels = np.stack(list(map(peak, frames)))
    # An element only lightens or only darkens, so its background is among each pixel's darkest or lightest.
    ordered = np.sort(frames, 0)
    plate, known = ordered[len(frames) // EXTREME], _rests(levels, FLICKER * (element == Element.FLAMES))
    if element == Element.FLAMES:
        level = _usual(np.where(np.abs(levels - np.roll(levels, 1, 0)) > 4 * NOISE, levels, 0))
        dim = peak(plate) < LIT * level
        if (known & dim).mean() < LEAST_KNOWN and np.percentile(levels, 2) > BLACK * level and not insist:
            return None
        # Logs among the flames flicker too much to rest, but they do not go out as a flame does.
        stays = dim & (known | ((known & dim).mean() >= LEAST_KNOWN))
        return Background(element, np.where(stays[..., None], plate, _filled(plate, known & dim)), level)
    either = known | (light := _rests(-levels))
    if darkens := bool((frames.mean(0) - _filled(ordered[len(frames) // 2], either))[~either].sum() < 0):
        plate, known = ordered[-1 - len(frames) // EXTREME], light
    if known.mean() < LEAST_KNOWN and np.percentile(levels, 2) > BLACK * _usual(levels) and not insist:
        return None
    plate = (np.maximum if darkens else np.minimum)(plate, _filled(plate, known))
    return Background(
        element, plate, _usual(np.stack([peak(np.abs(each - plate)) for each in frames])), darkens
    )


def _usual(levels: np.ndarray) -> float:
    own = levels[levels > 2 * NOISE]
    return float(np.percentile(own, USUAL)) if own.size else 1.0


def _rests(levels: np.ndarray, flicker: float = 0.0) -> np.ndarray:
    """Where levels [time, row, column] come back to their lowest often, both early and late in the clip."""
    lowest = np.partition(levels, len(levels) // EXTREME, 0)[len(levels) // EXTREME]
    same = np.abs(levels - lowest) < NOISE + flicker * lowest
    rests = np.minimum(*(half.mean(0, np.float32) for half in np.array_split(same, 2)))
    # Single pixels rest by chance. A background rests all over a neighbourhood.
    return np.minimum(rests, cv2.blur(rests, (NEIGHBOURHOOD,) * 2)) > RESTING


def _filled(plate: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The plate, with what is unknown taken from the known parts nearest to it. With none, it is black."""
    return np.ascontiguousarray(spread_colour(np.dstack([plate, known.astype(np.float32)]))[..., :3])


def _are_specks(change: np.ndarray) -> bool:
    """Whether changes [time, row, column] from a still background are few, light and small."""
    light, dark = ((sign * change - NOISE).clip(0) for sign in (1, -1))
    side = max(3, round(SPECK * max(change.shape[1:])))
    narrow = sum(cv2.morphologyEx(each, cv2.MORPH_TOPHAT, np.ones((side, side))).sum() for each in light)
    return bool(
        (light > 0).mean() < SPARSE and light.sum() > LIGHTER * dark.sum() and narrow > NARROW * light.sum()
    )
