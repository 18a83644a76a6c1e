"""What a capture renders. Every render carries this as its note, so a folder of them needs no other list.

A render is one frame from one view, with a layer for each light. They are numbered view by view, and then
frame by frame.
"""

import json
import math
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import NamedTuple

MARK = "Dynatile capture "
Ring = tuple[float, int, float]
"""Theta, the number of directions, and the first one's phi."""
Patch = tuple[float, float, float, float]
"""The least x and y, the width and the height, in the scene's units."""


class Quality(NamedTuple):
    lights: tuple[Ring, ...]
    views: tuple[Ring, ...]
    samples: int
    """Of each pixel under each light."""


# Cycles picks one light for each sample, and gives all the same number only if they are a power of two.
# No light is behind a camera, where shadows vanish: that narrow peak would spread over all between samples.
_8 = ((14, 1, 30), (52, 7, 10))
_16 = ((12, 1, 30), (42, 6, 15), (70, 9, 5))
_32 = ((10, 1, 30), (31, 6, 17), (54, 11, 8), (74, 14, 3))
_64 = ((8, 1, 30), (24, 6, 17), (41, 13, 8), (59, 20, 3), (76, 24, 7))
_TOP = (0, 1, 0)
STILL = {
    "draft": Quality(_16, (_TOP, (40, 6, 30), (68, 10, 0)), 4),
    "normal": Quality(_32, (_TOP, (27, 6, 0), (48, 10, 18), (63, 14, 0), (74, 18, 10)), 5),
    "fine": Quality(_64, (_TOP, (20, 6, 0), (38, 12, 15), (53, 16, 0), (65, 22, 8), (75, 28, 0)), 16),
}
MOVING = {
    "draft": Quality(_8, (_TOP, (55, 4, 0)), 4),
    "normal": Quality(_16, (_TOP, (58, 8, 0)), 4),
    "fine": Quality(_32, (_TOP, (40, 4, 45), (68, 8, 0)), 8),
}
# Paths that one core traces in a second, through a plain scene.
PATHS_A_SECOND = 0.3e6


def spread(rings: tuple[Ring, ...]) -> list[tuple[float, float]]:
    """Theta and phi of each direction."""
    return [(theta, (first + 360 * n / count) % 360) for theta, count, first in rings for n in range(count)]


def light_name(number: int) -> str:
    """Of its light group."""
    return f"light{number:02}"


def rough_seconds(quality: Quality, pixels: int) -> float:
    """How long this machine's processor may take over one frame of a capture."""
    paths = len(spread(quality.lights)) * len(spread(quality.views)) * quality.samples * pixels
    return paths / PATHS_A_SECOND / (os.cpu_count() or 1)


@dataclass(frozen=True)
class Shoot:
    lights: tuple[Ring, ...]
    views: tuple[Ring, ...]
    start: int
    """The first render's number."""
    frames: int
    fps: float
    patch: Patch
    from_rec709: tuple[tuple[float, ...], ...] | None = None
    """The matrix into the renders' colours, where those are others."""

    @property
    def numbers(self) -> range:
        return range(self.start, self.start + self.frames * len(spread(self.views)))

    def note(self) -> str:
        return MARK + json.dumps(asdict(self), separators=(",", ":"))

    def is_in(self, note: str) -> bool:
        with suppress(ValueError):
            return self.of(note) == self
        return False

    @classmethod
    def of(cls, note: str) -> "Shoot":
        """Undo `note`. Raises ValueError if it is anything else."""
        try:
            record = json.loads(note.removeprefix(MARK))
            lights, views = (
                tuple((float(theta), int(count), float(first)) for theta, count, first in record[name])
                for name in ("lights", "views")
            )
            x, y, width, height = map(float, record["patch"])
            matrix = record["from_rec709"] and tuple((a, b, c) for a, b, c in record["from_rec709"])
            start, frames, fps = int(record["start"]), int(record["frames"]), float(record["fps"])
        except (KeyError, TypeError, OverflowError) as error:
            raise ValueError(note) from error
        plain = all(0 <= t < 90 and 0 < n <= 256 and math.isfinite(p) for t, n, p in lights + views)
        if not (plain and lights and views and all(0 < n < 1e9 for n in (frames, fps, width, height))):
            raise ValueError(note)
        return cls(lights, views, start, frames, fps, (x, y, width, height), matrix)
