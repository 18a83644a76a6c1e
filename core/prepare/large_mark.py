"""Find a large, pale, see-through mark over a picture that moves, and measure its opacity.

Under a white mark of opacity `a`, the distance from white is `1 - a` times the scene's. So in the logarithm
of that distance, the mark adds the same step to every frame. The median of the steps is the mark's alone, and
integrating them gives `log(1 - a)` (after Dekel et al. 2017).
"""

import cv2
import numpy as np
from scipy.fft import dstn, idstn

# An edge is measured between pixels this far apart, as a codec blurs it.
SPAN = 3
# It is a mark's if its step, in the logarithm, is at least this in four frames out of five.
LEAST_STEP = 0.1
# The scene beside it changes by this many levels, and what shows through it follows with this correlation.
LEAST_CHANGE, LEAST_FOLLOWING = 4.0, 0.5
# The paler side changes less, by the share that the step implies, to within this factor.
SLACK = 1.35
# Such edges make up this share of the frame, and this share of each outline, which has this many pixels.
LEAST_EDGES, LEAST_SHARE, SHORTEST = 0.004, 0.2, 60
# A mark is at least this many levels from white.
PALEST = 40.0
# Added to the distance from white, so that white has a logarithm.
FLOOR = 4.0
# Where less of the scene than this shows through, undoing the mark would only magnify noise.
LEAST_SHOWN = 0.35


def find_outline(frames: np.ndarray) -> np.ndarray | None:
    """Bool [row, column]: the edges of a mark in uint8 grey `frames` [time, row, column], if there is one."""
    away = _from_white(frames)
    across = _edges(away)
    down = _edges(away.swapaxes(1, 2))
    lasting, own = (a | b.T for a, b in zip(across, down, strict=True))
    # Where the scene happens to stand still, a letter is known by the rest of its outline.
    count, labels = cv2.connectedComponents(lasting.view(np.uint8))
    sure, sizes = (np.bincount(labels[edges], minlength=count) for edges in (own, lasting))
    outline = ((sure > LEAST_SHARE * sizes) & (sizes >= SHORTEST))[labels]
    if (outline & own).mean() < LEAST_EDGES:
        return None
    outline = cv2.dilate(outline.view(np.uint8), np.ones((5, 5))) > 0
    # Dark stalks before a changing sky have such edges too, but these enclose the darker side.
    return outline if np.mean(_integrated(frames, outline) ** 3) < 0 else None


def shown_through(frames: np.ndarray, outline: np.ndarray) -> np.ndarray:
    """float32 [row, column]: `1 - a`, from uint8 grey `frames` and the mark's outline at their size."""
    return np.exp(_integrated(frames, outline)).clip(LEAST_SHOWN, 1).astype(np.float32)


def _integrated(frames: np.ndarray, outline: np.ndarray) -> np.ndarray:
    """The picture whose steps are the median ones on the outline, and nothing elsewhere."""
    logarithm = np.log(_from_white(np.arange(256)))
    rows, columns = np.nonzero(outline[1:, 1:])
    here = logarithm[frames[:, rows + 1, columns + 1]]
    down, across = np.zeros((2, outline.shape[0] - 1, outline.shape[1] - 1))
    down[rows, columns] = np.median(here - logarithm[frames[:, rows, columns + 1]], 0)
    across[rows, columns] = np.median(here - logarithm[frames[:, rows + 1, columns]], 0)
    bend = np.diff(down, axis=0)[:, :-1] + np.diff(across, axis=1)[:-1]
    # Poisson's equation, with no mark at the border, is diagonal in the sine transform.
    y, x = (2 * np.cos(np.pi * np.arange(1, side + 1) / (side + 1)) - 2 for side in bend.shape)
    return np.pad(idstn(dstn(bend, 1) / (y[:, None] + x), 1), 1)


def _from_white(frames: np.ndarray) -> np.ndarray:
    return np.float32(255 + FLOOR) - frames


def _edges(away: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where a sharp step along the rows lasts, and where it is also that of a mark."""
    first, second = np.roll(away, SPAN // 2, 2), np.roll(away, SPAN // 2 - SPAN, 2)
    steps, enough = np.log(second / first), 0.8 * len(away)
    stays = ((steps > LEAST_STEP).sum(0) >= enough) | ((steps < -LEAST_STEP).sum(0) >= enough)
    step = steps.mean(0)
    # A soft edge goes on beyond the span. Near white, a camera's own curve flattens things as a mark does.
    beyond = (np.roll(step, SPAN, 1) + np.roll(step, -SPAN, 1)) * np.sign(step)
    stays &= (beyond < np.abs(step)) & (np.minimum(first.mean(0), second.mean(0)) > PALEST)
    stays[:, :SPAN] = stays[:, -SPAN:] = False
    a, b = (side[:, stays] - side[:, stays].mean(0) for side in (first, second))
    spread_a, spread_b, own = a.std(0) + 1e-3, b.std(0) + 1e-3, np.zeros_like(stays)
    slack = np.minimum(np.log(SLACK), 0.7 * np.abs(step[stays]))
    own[stays] = (
        (np.maximum(spread_a, spread_b) > LEAST_CHANGE)
        & ((a * b).mean(0) > LEAST_FOLLOWING * spread_a * spread_b)
        & (np.abs(np.log(spread_b / spread_a) - step[stays]) < slack)
    )
    return stays, own
