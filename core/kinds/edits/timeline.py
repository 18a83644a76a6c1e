"""The timeline: what two decks show at every frame, and how far one has changed over to the other.

A shader cannot remember, so the random walk is taken once and stored. Any frame then renders alone.
An entry is (outgoing, incoming, progress), and a deck's place is `part * PLACES + frame`.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

SIDE = 256
LENGTH = SIDE * SIDE
"""Frames before the timeline wraps: 43 minutes at 25 frames a second."""
PLACES = 4096
CLOCK = PLACES - 1
"""In place of a frame: the part's own loop, at the material's time."""
FULL = 65535
# How many frames each step of the Seed moves along the timeline. It is odd, so every Seed differs.
SEED_STEP = 7919


@dataclass(frozen=True)
class Run:
    """A part playing from `start` for `length` frames, the first `overlap` of them changing over to it."""

    part: int
    start: int
    length: int
    overlap: int


def lay_out(runs: Iterable[Run], frames: int, ends: dict[int, int]) -> np.ndarray:
    """uint16 [LENGTH, 3] from enough runs to fill it. Parts wrap at `frames`, or hold at their `ends`."""

    def places(run: Run, times: np.ndarray) -> np.ndarray:
        times = run.start + times
        held = np.clip(times, 0, ends[run.part] - 1) if run.part in ends else times % frames
        return run.part * PLACES + held

    entries, count, first, previous = [], 0, None, None
    for run in runs:
        first = first or run
        times = np.arange(run.length)
        entry = np.stack([places(run, times)] * 2 + [0 * times], axis=1)
        if previous and run.overlap:
            changing = times[: run.overlap]
            entry[: run.overlap, 0] = places(previous, previous.length + changing)
            entry[: run.overlap, 2] = FULL * (changing + 1) // (run.overlap + 1)
        entries.append(entry)
        count, previous = count + run.length, run
        if count >= LENGTH:
            break
    assert first
    table = np.concatenate(entries)[:LENGTH]
    # The end changes over to the frames before the start, which is what negative frames show.
    closing = np.arange(-max(first.overlap, 1), 0)
    table[closing, 0] = np.where(table[closing, 2] > FULL // 2, table[closing, 1], table[closing, 0])
    table[closing, 1], table[closing, 2] = places(first, closing), FULL + FULL * closing // (len(closing) + 1)
    return table.astype(np.uint16)


def keyed(parts: int, ends: dict[int, int]) -> np.ndarray:
    """[parts * SIDE, 3]: the entry for each value of the State socket, in steps of 1 / SIDE.

    Between two looping states the socket dissolves. A one-way state plays from start to end as the socket
    passes from the state before it to the state after it.
    """
    share, rows = np.arange(SIDE) / SIDE, []
    for outgoing in range(parts):
        incoming = (outgoing + 1) % parts
        leaving = (1 + share) / 2 * (ends[outgoing] - 1) if outgoing in ends else CLOCK + 0 * share
        arriving = share / 2 * (ends[incoming] - 1) if incoming in ends else CLOCK + 0 * share
        start, stop = {(0, 0): (0, 1), (0, 1): (0, 0.3), (1, 0): (0.7, 1), (1, 1): (0.35, 0.65)}[
            outgoing in ends, incoming in ends
        ]
        progress = np.clip((share - start) / (stop - start), 0, 1) * FULL
        rows.append(np.stack([outgoing * PLACES + leaving, incoming * PLACES + arriving, progress], axis=1))
    return np.rint(np.concatenate(rows)).astype(np.uint16)
