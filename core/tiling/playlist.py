"""The playlist of a frame that does not tile: a long random walk through its loop and over bridges.

A flag or a single flame has no patches to rearrange, and a dissolve between two of its poses would be a
ghost. So it leaves its loop only where two moments match, as in Schödl et al.'s video textures (2000). Each
such jump has a bridge: a few stored pages that lead over by the same cut and morph that close the loop.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..media import write_raw
from ..texture.record import whole
from ..texture.stored_image import stored_image

SIDE = 128
LONGEST = SIDE * SIDE
"""Pages before it wraps: 11 minutes at 25 a second."""
# How many entries each step of the Seed moves along it.
SEED_STEP = 7919
# The walk looks back over this many entries for a stretch that it would repeat, and forgets over as many.
MEMORY = 900
# It weighs each way on by this many entries of it.
FORESIGHT = 12
# The places tried as the start of a Loop, and the moments of its change-over at which they are compared.
STARTS, MOMENTS = 384, 3


@dataclass(frozen=True, eq=False)
class Playlist:
    pages: np.ndarray
    """The page at each step. Those beyond the loop's are the atlas's spare ones. It wraps."""
    starts: np.ndarray
    """For a Loop of each length in pages, modulo the playlist's: where to start so that its ends match."""

    def start(self, seed: int, loop: float) -> int:
        """The first step, for a Loop of this many pages or, if that is 0, for a Seed."""
        count = len(self.pages)
        return int(self.starts[int(loop + 0.5) % count]) if loop else seed % count * SEED_STEP % count

    def write(self, folder: Path, suffix: str = "") -> dict[str, Any]:
        table = np.zeros((LONGEST, 3), np.uint16)
        table[: len(self.pages), :2] = np.column_stack([self.pages, self.starts])
        write_raw(folder / f"playlist{suffix}.png", table.reshape(SIDE, SIDE, 3))
        return {"image": f"playlist{suffix}.png", "length": len(self.pages)}

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], stored: int) -> "Playlist":
        """Undo `write`, for an atlas of `stored` pages in all."""
        table = stored_image(folder, record["image"], (SIDE, SIDE)).reshape(LONGEST, -1).astype(int)
        table = table[: whole(record["length"], "the playlist's length", 1, LONGEST)]
        if table.shape[1] < 2 or table[:, 0].max() >= stored:
            raise ValueError("the playlist names a page that is not there")
        return cls(table[:, 0], table[:, 1])


def find_jumps(distance: np.ndarray, phases: int, overlap: int, count: int) -> list[list[int]]:
    """The `count` best [from, to], kept apart, given the distances between a loop's frames.

    All cells jump together, each from its own phase, so a jump must suit every phase over the overlap.
    """
    length = len(distance)
    shifts = [step + phase * length // phases for phase in range(phases) for step in range(overlap)]
    cost = np.mean([np.roll(distance, (-shift, -shift), (0, 1)) for shift in shifts], 0)
    frames = np.arange(length)

    def apart(a: np.ndarray, b: np.ndarray | int) -> np.ndarray:
        return np.abs((a - b + length // 2) % length - length // 2)

    leap = (frames - frames[:, None]) % length
    cost = cost / (cost.mean() + 1e-12) + 1e6 * (apart(leap, 0) < max(2, length // 6))
    jumps = []
    for _ in range(count):
        source, target = map(int, np.unravel_index(cost.argmin(), cost.shape))
        jumps.append([source, target])
        cost += 10 * (apart(frames, source) < length / (2 * count))[:, None] + (
            apart(leap, target - source) < 3
        )
    return sorted(jumps)


def walk(jumps: list[list[int]], length: int, overlap: int, seed: int) -> np.ndarray:
    """Pages from page 0 back to it. Jump n's bridge is the `overlap` pages from `length + n * overlap`.

    At each fork it takes the way that adds least to any one period, so that no lag comes to stand out, and
    that leads to what it has shown least.
    """
    random = np.random.default_rng(seed)
    shows = np.concatenate([np.arange(length), *(np.arange(overlap) + to for _, to in jumps)]) % length
    forks: dict[int, list[int]] = {}
    for number, (source, _) in enumerate(jumps):
        forks.setdefault(source, []).append(number)
    pages: list[int] = []
    shown = np.full(MEMORY + LONGEST, -MEMORY)
    likeness, visits, page = np.zeros(MEMORY - FORESIGHT), np.zeros(length), 0

    def echoes(place: int) -> np.ndarray:
        """By lag, but for the last few: whether this place in the loop was shown that long ago."""
        return np.abs(shown[len(pages) : len(pages) + MEMORY - FORESIGHT] - place) <= 1

    def cost(place: int) -> float:
        ahead = visits.take(range(place, place + 2 * FORESIGHT), mode="wrap").mean() / (visits.mean() + 1e-9)
        before = echoes(place)
        # What comes back soon is a stutter, however seldom that lag occurs.
        lately = np.sum(before * np.exp(np.arange(-len(before), 0) / length))
        period = np.sum((likeness[before] / FORESIGHT + 1) ** 2)
        return (1 + period) * (1 + ahead) * (1 + lately) ** 4 * random.uniform(1, 2)

    # The last stretch takes no jump, so that it comes round to page 0.
    while (forking := len(pages) < LONGEST - length - overlap) or page:
        ways = [(page, -1), *((jumps[number][1], number) for number in forks.get(page, []) if forking)]
        to, number = min(ways, key=lambda way: cost(way[0])) if len(ways) > 1 else ways[0]
        for step in (
            [page] if number < 0 else range(length + number * overlap, length + (number + 1) * overlap)
        ):
            likeness = likeness * (1 - 1 / MEMORY) + echoes(shows[step])
            visits *= 1 - 1 / MEMORY
            visits[shows[step]] += 1
            shown[MEMORY + len(pages)] = shows[step]
            pages.append(step)
        page = (to + (1 if number < 0 else overlap)) % length
    return np.array(pages)


def closing_starts(pages: np.ndarray, distance: np.ndarray, change: float) -> np.ndarray:
    """`Playlist.starts`, given the distances between all stored pages and the pages of a change-over."""
    count = len(pages)
    starts = np.linspace(0, count, min(STARTS, count), endpoint=False).astype(int)
    twice, cost = np.tile(pages, 2), np.zeros((len(starts), count), np.float32)
    for back in np.linspace(0, change, MOMENTS).astype(int):
        for row, start in zip(cost, (starts - back) % count, strict=True):
            row += distance[pages[start]].take(twice[start : start + count])
    return starts[cost.argmin(0)]
