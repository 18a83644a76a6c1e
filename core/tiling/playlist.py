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
from ..texture.record import Damage, whole
from ..texture.stored_image import stored_image

SIDE = 128
LONGEST = SIDE * SIDE
"""Pages before it wraps: 11 minutes at 25 a second."""
# How many entries each step of the Seed moves along it.
SEED_STEP = 7919
# The walk looks back over this many entries for what it would repeat, and forgets over as many.
MEMORY = 640
# It grows by at least this many entries at a time, chosen from this many tries that take about this many
# jumps in the time of one loop.
STRETCH, TRIES, JUMPS_A_LOOP = 96, 8, 3.0
# A lag below this share of the loop is a stutter, and counts this many times.
STUTTER, STUTTER_COST = 0.5, 2.5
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
        table = stored_image(folder, record["image"], (SIDE, SIDE), planes=3).reshape(LONGEST, -1).astype(int)
        table = table[: whole(record["length"], "the playlist's length", 1, LONGEST)]
        if table[:, 0].max() >= stored:
            raise Damage("the playlist names a page that is not there")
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

    It grows by stretches. Each is the best of several random ones: that which lets no lag stand out.
    """
    random = np.random.default_rng(seed)
    shows = np.concatenate([np.arange(length), *(np.arange(overlap) + to for _, to in jumps)]) % length
    forks = {source: number for number, (source, _) in enumerate(jumps)}
    chance, count = min(0.5, JUMPS_A_LOOP / len(jumps)), max(length, STRETCH)

    def stretch(page: int) -> tuple[list[int], int]:
        run: list[int] = []
        while len(run) < count:
            if page in forks and random.random() < chance:
                run += range(length + forks[page] * overlap, length + (forks[page] + 1) * overlap)
                page = (jumps[forks[page]][1] + overlap) % length
            else:
                run.append(page)
                page = (page + 1) % length
        return run, page

    pages: list[int] = []
    shown, echoes, page = np.full(MEMORY, -MEMORY, np.int16), np.zeros(MEMORY - overlap), 0
    # By lag, from the longest. What comes back before the loop would have is a stutter, and counts for more.
    weights = np.where(np.arange(MEMORY, overlap, -1) < STUTTER * length, STUTTER_COST, 1.0)
    while len(pages) + count + overlap + length <= LONGEST:
        tried = []
        for run, end in (stretch(page) for _ in range(TRIES)):
            places = np.concatenate([shown, shows[run].astype(np.int16)])
            earlier = np.lib.stride_tricks.sliding_window_view(places, MEMORY - overlap)[: len(run) : 2]
            more = echoes + np.count_nonzero(np.abs(earlier - places[MEMORY::2, None]) <= 1, 0)
            tried.append((np.sum((more * weights) ** 4), run, end, places[-MEMORY:], more))
        _, run, page, shown, echoes = min(tried, key=lambda entry: entry[0])
        echoes *= np.exp(-len(run) / MEMORY)
        pages += run
    return np.array(pages + list(range(page, length)))


def closing_starts(pages: np.ndarray, distance: np.ndarray, change: float) -> np.ndarray:
    """`Playlist.starts`, given the distances between all stored pages and the pages of a change-over."""
    count = len(pages)
    starts = np.linspace(0, count, min(STARTS, count), endpoint=False).astype(int)
    twice, cost = np.tile(pages, 2), np.zeros((len(starts), count), np.float32)
    for back in np.linspace(0, change, MOMENTS).astype(int):
        for row, start in zip(cost, (starts - back) % count, strict=True):
            row += distance[pages[start]].take(twice[start : start + count])
    return starts[cost.argmin(0)]
