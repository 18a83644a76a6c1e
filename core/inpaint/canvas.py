"""Lay a piece into the hole at full size: match its tone, and cut its border along a least-error surface."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..base.parallel import parallel_map
from ..image.areas import Slices
from ..image.colour import from_float, to_float
from ..image.cut import cut_between
from .grade import Grade, find_grade
from .masks import distance, each, pooled
from .seam import Seam
from .search import Piece, Run, Shift, bounds, moved

# A change-over is planned at this size. A piece is about a tenth of a frame, so it needs little.
CUT_PIXELS = 64 * 64
# A fill takes this many frames to come in where its hole opens all at once, and to go out.
EASE_FRAMES = 4
# A source whose border is less unlike than this shows the hidden content itself, and is left as it is.
MATCHED = 0.1


class Canvas:
    """The part of the clip around the hole, as it is filled. `frames` are left alone, as the source."""

    def __init__(self, frames: np.ndarray, hole: list[np.ndarray], cell: int, margin: int) -> None:
        self.frames, self.cell = frames, cell
        ever = np.zeros_like(hole[0])
        each(lambda mask: np.logical_or(ever, mask, out=ever), hole)
        rows, columns = (
            slice(max(side.start - margin, 0), min(side.stop + margin, most))
            for side, most in zip(bounds(ever), ever.shape, strict=True)
        )
        self.box = rows, columns
        self.pixels = frames[:, rows, columns].copy()
        self.open = np.stack([mask[self.box] for mask in hole])
        self.invented = np.zeros(self.open.shape[1:], bool)
        """Where a piece shows other material than was hidden."""

    def frame(self, t: int) -> np.ndarray:
        whole = self.frames[t].copy()
        whole[self.box] = self.pixels[t]
        return whole

    def lay(self, piece: Piece, runs: list[Run], band: float) -> np.ndarray:
        """Fill the piece from `runs`, changing nothing beyond `band` pixels. Returns its colour in cells."""
        box, tile = self._in_pixels(piece.box), self._in_pixels(piece.tile)
        local = moved(box, (-self.box[0].start, -self.box[1].start))
        pixels, hidden = (array[piece.times, local[0], local[1]] for array in (self.pixels, self.open))
        own = np.zeros(hidden.shape[1:], bool)
        own[moved(tile, (-box[0].start, -box[1].start))] = True
        away = each(lambda mask: np.minimum(distance(mask & own), band), hidden)
        border = [(far < band) & ~mask for far, mask in zip(away, hidden, strict=True)]
        shifts = {
            shift: self._refined(box, piece, runs, shift, pixels, border) for shift in {r.shift for r in runs}
        }
        source = self._source(box, [replace(run, shift=shifts[run.shift]) for run in runs])
        seam = Seam(pixels, source, away, border, band)
        grade = Grade() if seam.unlike < MATCHED else find_grade(piece, source, float(seam.tone.mean()))
        ends = self._abrupt_ends(piece, local)

        def join(t: int) -> np.ndarray:
            weight = seam.weight(t) * border[t]
            weight[away[t] == 0] = 1
            if weight.any():
                joined = seam.join(t, to_float(pixels[t]), grade.applied(to_float(source[t])), weight)
                for at, picture, shown in ends if seam.unlike > MATCHED else []:
                    if (share := 1 - abs(t - at) / EASE_FRAMES) > 0:
                        joined += (share * weight * shown)[..., None] * (picture - joined)
                np.copyto(pixels[t], from_float(joined, pixels.dtype), where=weight[..., None] > 0)
            return to_float(pooled(pixels[t], self.cell))[..., :3]

        colour = np.stack(list(parallel_map(join, range(len(pixels)))))
        self.invented[local] |= own & (seam.unlike >= MATCHED)
        hidden &= ~own
        return colour

    def _abrupt_ends(self, piece: Piece, local: Slices) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """The frames just outside a hole that opens or closes all at once: time in the piece, picture, known.

        They must stay as they are, so the fill eases from them; a cut would flash the mask's outline.
        """
        area, ends = piece.hole.sum((1, 2)), []
        for edge, at in (0, -1), (-1, len(area)):
            t = piece.times.start + at
            if 0 <= t < len(self.pixels) and area[edge] > 0.6 * area.max() and len(area) >= 2 * EASE_FRAMES:
                ends.append((at, to_float(self.pixels[t][local]), ~self.open[t][local]))
        return ends

    def _in_pixels(self, box: Slices) -> Slices:
        rows, columns = (
            slice(side.start * self.cell, min(side.stop * self.cell, most))
            for side, most in zip(box, self.frames.shape[1:3], strict=True)
        )
        return rows, columns

    def _refined(
        self,
        box: Slices,
        piece: Piece,
        runs: list[Run],
        shift: Shift,
        pixels: np.ndarray,
        border: list[np.ndarray],
    ) -> Shift:
        """A shift in cells as the shift in pixels near it that fits the border best."""
        if not any(shift):
            return shift
        reach = np.arange(-(self.cell // 2), self.cell // 2 + 1)
        down, across = (
            np.unique(np.clip(by * self.cell + reach, -side.start, most - side.stop))
            for by, side, most in zip(shift, box, self.frames.shape[1:3], strict=True)
        )
        error = np.zeros((len(down), len(across)))
        moments = [(t, run.delay) for run in runs if run.shift == shift for t in range(run.start, run.stop)]
        for t, delay in moments[:: len(moments) // 8 + 1]:
            spots = np.argwhere(border[t - piece.times.start])
            y, x = spots[:: len(spots) // 500 + 1].T
            target = to_float(pixels[t - piece.times.start, y, x, 1])
            green = self.frames[t + delay, ..., 1]
            source = green[y + box[0].start + down[:, None, None], x + box[1].start + across[:, None]]
            error += np.square(to_float(source) - target).sum(2)
        row, column = np.unravel_index(error.argmin(), error.shape)
        return int(down[row]), int(across[column])

    def _source(self, box: Slices, runs: list[Run]) -> list[np.ndarray]:
        """The frames of the runs, each changing over to the next."""

        def cut(run: Run, start: int, stop: int) -> list[np.ndarray]:
            return [self.frames[t + run.delay][moved(box, run.shift)] for t in range(start, stop)]

        frames = [frame for run in runs for frame in cut(run, run.start, run.stop)]
        for old, new in pairwise(runs):
            start = new.start - min(new.before, (old.stop - old.start) // 2)
            stop = new.start + min(old.after, (new.stop - new.start) // 2)
            if stop > start:
                joined = _change_over(cut(old, start, stop), cut(new, start, stop))
                frames[start - runs[0].start : stop - runs[0].start] = joined
        return frames


def _change_over(outgoing: list[np.ndarray], incoming: list[np.ndarray]) -> list[np.ndarray]:
    cut = cut_between(outgoing, incoming, even=False, pixels=CUT_PIXELS)
    old, new = to_float(np.stack(outgoing)), to_float(np.stack(incoming))
    still = (old.mean(0) + new.mean(0)) / 2
    joined = parallel_map(lambda k: cut.join(k, old[k], new[k], still), range(len(old)))
    return [from_float(frame, outgoing[0].dtype) for frame in joined]
