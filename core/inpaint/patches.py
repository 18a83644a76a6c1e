"""Fill a hole in moving footage with patches of the same footage (thesis chapter 5)."""

from itertools import pairwise, product

import cv2
import numpy as np

from ..base.errors import DynatileError
from ..base.report import progress, warn
from ..image.areas import Slices
from ..media.clip import Clip
from .canvas import Canvas
from .fringe import fringe_width
from .grade import keep_colours, regrade
from .kriging import meet_footage
from .masks import each, grown
from .scene import COLOUR, Scene, describe_scene
from .search import NEVER, Piece, Run, moved

# Sources keep up to this many pixels from the hole, in case of a fringe too faint to find.
CLEARANCE = 3
# A piece is matched to a border up to this many pixels wide, in which its seam runs.
MOST_BAND = 19
# A piece spans at most this share of the frame, or it is recognised as a copy.
LARGEST_PIECE = 0.36
# Scenery that is uncovered bit by bit is taken in pieces down to this many cells a side.
SMALLEST_PIECE = 10
# A piece is halved where that lowers the cost of its look by this much, which pays for one more seam.
SPLIT_GAIN = 0.35
# A look that costs more than this is that of another material.
FOREIGN = 3.0


def fill_with_patches(clip: Clip, mask: list[np.ndarray], source: list[np.ndarray] | None, seed: int) -> Clip:
    """`clip` with `mask` filled from where `source` allows. Both hold a bool [row, column] a frame."""
    size = (clip.width * clip.height) ** 0.5
    frames = clip.array()
    fringe = fringe_width(frames, mask)
    hole = each(lambda frame: grown(frame, fringe), mask)
    barred = each(lambda frame: grown(frame, np.clip(size / 100, 1, CLEARANCE)), hole)
    if source is not None:
        barred = each(lambda x: x, (a | ~b for a, b in zip(barred, source, strict=True)))
    scene = describe_scene(frames, hole, barred)
    room = _room(scene)
    if room < 4:
        raise DynatileError(
            f"{clip.name}: the mask leaves too little to fill from. "
            + ("Use a smaller mask." if source is None else "Use a smaller mask or a larger source mask.")
        )
    band = float(np.clip(min(size / 13, room * scene.cell / 6), min(4, room / 4), MOST_BAND))
    cells = int(np.ceil(band / scene.cell))
    canvas = Canvas(frames, hole, scene.cell, (cells + 1) * scene.cell)
    tiles = [(tile, cells) for tile in _tiles(scene, cells, round(LARGEST_PIECE * size / scene.cell))]
    earlier: list[tuple[Slices, Run]] = []
    rng, total = np.random.default_rng(seed), int(scene.open.sum())
    left, pending = total, scene.open.any(0)
    while tiles := [item for item in tiles if pending[item[0]].any()]:
        progress("Filling", total - left, total)
        tile, width = tiles.pop(int(np.argmax([_known_around(pending, tile) for tile, _ in tiles])))
        piece = Piece(scene, tile, width)
        in_parts = _uncovered_in_parts(piece)
        if in_parts and max(_sides(piece.tile)) > max(2 * width, SMALLEST_PIECE):
            tiles += [(half, width) for half in _halves(piece.tile)]
        elif in_parts and width > 2:
            tiles.append((tile, (width + 1) // 2))
        elif halves := _better_halves(piece):
            tiles += [(half, width) for half in halves]
        elif _cramped(piece):
            tiles.append((tile, width // 2))
        elif runs := piece.find_runs(earlier, rng):
            _record(piece, runs, canvas.lay(piece, runs, min(band, width * scene.cell)))
            earlier += [(piece.box, run) for run in runs]
            left -= int(piece.hole.sum())
            pending[tile] = False
        elif max(_sides(piece.tile)) > 2 * width:
            tiles += [(half, width) for half in _halves(piece.tile)]
        elif width > 1:
            tiles.append((tile, width // 2))
    progress("Filling", total, total)
    hidden = np.stack([frame[canvas.box] for frame in hole], out=canvas.open)
    meet_footage(canvas.pixels, frames[:, *canvas.box], hidden)
    regrade(canvas.pixels, canvas.invented & hidden.all(0), scene, canvas.box)
    keep_colours(canvas.pixels, hidden & canvas.invented, frames, hole)
    if left:
        warn(
            f"Nothing in {clip.name} fits {left / total:.0%} of the hole, which is left smooth. "
            "Use a smaller mask."
        )
    return Clip.from_function(canvas.frame, len(clip), clip.fps, clip.name)


def _room(scene: Scene) -> int:
    """The side, in cells, of the largest square that may serve as source in any frame."""

    def side(blocked: np.ndarray) -> int:
        return 2 * int(cv2.distanceTransform(np.pad(~blocked, 1).view(np.uint8), cv2.DIST_C, 3).max()) - 1

    return max(each(side, scene.blocked))


def _tiles(scene: Scene, band: int, longest: int) -> list[Slices]:
    """Boxes of at most `longest` cells a side that cover the hole."""
    ever = scene.open.any(0)
    stats = cv2.connectedComponentsWithStats(grown(ever, band // 2).view(np.uint8))[2]
    tiles: list[Slices] = []
    for x, y, width, height, _ in stats[1:].tolist():
        rows, columns = (
            [
                slice(*pair)
                for pair in pairwise(
                    np.linspace(at, at + side, -(-side // max(longest, 1)) + 1, dtype=int).tolist()
                )
            ]
            for at, side in ((y, height), (x, width))
        )
        tiles += product(rows, columns)
    return tiles


def _known_around(pending: np.ndarray, tile: Slices) -> float:
    """The share of the cells beside `tile` that need no filling."""
    around = pending[tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in tile)]
    return 1 - (around.sum() - pending[tile].sum()) / max(around.size - pending[tile].size, 1)


def _sides(box: Slices) -> list[int]:
    return [side.stop - side.start for side in box]


def _halves(box: Slices, axis: int | None = None) -> list[Slices]:
    """The box cut in two along `axis`, or along its longer side."""
    axis = int(np.argmax(_sides(box))) if axis is None else axis
    middle = (box[axis].start + box[axis].stop) // 2
    parts = slice(box[axis].start, middle), slice(middle, box[axis].stop)
    return [(box[0], part) if axis else (part, box[1]) for part in parts]


def _better_halves(piece: Piece) -> list[Slices]:
    """The halves of a piece, if they will find much better sources than the whole; else none."""
    axes = [axis for axis, side in enumerate(_sides(piece.tile)) if side >= 3 * piece.band]
    best, chosen = 0.85 * min(float(piece.look_cost.min()), NEVER / 2) - SPLIT_GAIN, []
    for axis in axes if best > 0.1 else []:
        halves = _halves(piece.tile, axis)
        cost = np.mean([Piece(piece.scene, half, piece.band).look_cost.min() for half in halves])
        if cost < best:
            best, chosen = float(cost), halves
    return chosen


def _cramped(piece: Piece) -> bool:
    """Whether only foreign material has room for the piece, and a narrower border would open better."""
    cost = piece.look_cost.min()
    if piece.band < 4 or not FOREIGN < cost < NEVER:
        return False
    return bool(Piece(piece.scene, piece.tile, piece.band // 2).look_cost.min() < cost / 2)


def _uncovered_in_parts(piece: Piece) -> bool:
    """Whether the piece hides scenery that other frames show, though none shows all that a frame needs."""
    scene, hole = piece.scene, piece.hole.any(0)
    shown = hole & (scene.blocked_share[piece.box] < 1)
    if shown.sum() < 0.3 * hole.sum():
        return False
    scenery = scene.look[piece.box][shown][:, COLOUR].var(0).sum() > scene.unrest[piece.box][shown].mean()
    return bool(scenery and piece.covered(piece.box).all(1).any())


def _record(piece: Piece, runs: list[Run], colour: np.ndarray) -> None:
    """Bring the scene up to date with a piece that was laid, so that its neighbours are fitted to it."""
    scene, (rows, columns) = piece.scene, piece.box
    for run in runs:
        during = slice(run.start - piece.times.start, run.stop - piece.times.start)
        sources = slice(run.start + run.delay, run.stop + run.delay)
        laid = scene.features[(sources, *moved(piece.box, run.shift))].copy()
        laid[..., COLOUR] = colour[during]
        np.copyto(
            scene.features[run.start : run.stop, rows, columns], laid, where=piece.hole[during, ..., None]
        )
    scene.open[piece.times, rows, columns] &= ~piece.hole
    new = piece.hole.any(0) & ~scene.settled[piece.box]
    scene.look[piece.box][new, COLOUR] = colour.mean(0)[new]
    scene.settled[piece.box] |= new
