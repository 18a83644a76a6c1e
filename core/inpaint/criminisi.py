"""Criminisi's exemplar-based fill: one patch at a time, edges and well-supported places first."""

import cv2
import numpy as np
import scipy  # It loads `spatial` on first use, which spares every other analysis.
from numpy.lib.stride_tricks import sliding_window_view

from ..base.report import progress
from ..image.colour import grey
from .masks import whole_patches

# Patches grow with the hole, from the paper's 9 pixels, so that about this many fill it.
PATCHES = 450
RADII = (4, 16)
# Sources tried for each patch, before the best is moved to its best neighbour.
CANDIDATES = 130
# Without this floor under the data term, flat parts would be filled in no order at all.
FLAT = 0.02
# The weight of the smooth guess in the hole. Matching on a sliver alone lets a wrong material grow inwards.
GUESS = 0.05


def fill_by_priority(
    picture: np.ndarray, hole: np.ndarray, source: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """The colours of `picture`, float32 [row, column, colours and roughness], filled from `source`."""
    total = int(hole.sum())
    radius = int(np.clip((total / PATCHES) ** 0.5 * 0.7, *RADII))
    while not whole_patches(source, 2 * radius + 1).any():
        radius -= 1
    side, pad = 2 * radius + 1, 3 * radius + 3
    image = np.pad(picture, ((pad,), (pad,), (0,)), "edge")
    missing, known = np.pad(hole, pad), np.pad(~hole, pad)
    valid = np.pad(whole_patches(source, side), pad)
    confidence = known.astype(np.float32)
    priority = _priority(image, missing, confidence, side)
    row_best = priority.max(1)
    centres = np.argwhere(valid)
    centres = centres[random.permutation(len(centres))[:20000]]
    tree = scipy.spatial.cKDTree(centres)
    shifts = np.zeros((*valid.shape, 2), np.int32)
    windows = sliding_window_view(image, (side, side, image.shape[2]))[:, :, 0]
    step = 1 + radius // 6
    inside, ramp = missing.copy(), np.minimum(np.arange(1, side + 1), np.arange(side, 0, -1)) / 3
    fade = np.minimum(np.minimum.outer(ramp, ramp), 1).astype(np.float32)
    nudges = np.argwhere(np.ones((5, 5))) - 2

    def best_of(places: np.ndarray, at: tuple[slice, slice]) -> np.ndarray:
        places = np.clip(places, 0, np.subtract(valid.shape, 1))
        places = places[valid[places[:, 0], places[:, 1]]]
        error = windows[:, :, ::step][places[:, 0] - radius, places[:, 1] - radius] - image[at][::step]
        error = np.square(error, out=error).reshape(len(places), -1)
        weight = np.repeat(np.maximum(known[at][::step], GUESS).ravel(), image.shape[2]).astype(np.float32)
        return places[np.argmin(np.einsum("nk,k->n", error, weight))]

    done = 0
    while row_best.max() > 0:
        y = int(row_best.argmax())
        x = int(priority[y].argmax())
        at = _square(y, x, radius)
        nearest = centres[tree.query((y, x))[1]]
        scatter = random.normal(size=(CANDIDATES, 2)) * random.choice([2, 4, 10], (CANDIDATES, 1)) * radius
        # Where the patches beside this one came from is the likeliest place of all.
        continued = shifts[_square(y, x, radius + 1)][::radius, ::radius].reshape(-1, 2) + np.array((y, x))
        anywhere = centres[random.integers(len(centres), size=CANDIDATES // 6)]
        found = best_of(np.concatenate([continued, nearest + scatter.astype(int), anywhere]), at)
        found = best_of(found + nudges, at)
        new = missing[at].copy()
        # The patch fades in over those laid before it, or its square would show.
        share = np.where(new, 1, fade * inside[at])[..., None]
        image[at] += share * (image[_square(found[0], found[1], radius)] - image[at])
        confidence[at][new] = max(float(confidence[at].mean()), 1e-20)
        shifts[at][new] = found - (y, x)
        known[at] |= new
        missing[at] = False
        around, changed = _square(y, x, pad), _square(y, x, 2 * radius + 1)
        fresh = _priority(image[around], missing[around], confidence[around], side)
        priority[changed] = fresh[_square(pad, pad, 2 * radius + 1)]
        row_best[changed[0]] = priority[changed[0]].max(1)
        done += int(new.sum())
        progress("Filling", done, total)
    return image[pad:-pad, pad:-pad, :-1]


def _square(y: int, x: int, radius: int) -> tuple[slice, slice]:
    return slice(y - radius, y + radius + 1), slice(x - radius, x + radius + 1)


def _priority(image: np.ndarray, missing: np.ndarray, confidence: np.ndarray, side: int) -> np.ndarray:
    """Confidence times the strength of the edges that run into the hole, on its front; 0 elsewhere."""
    near = np.ones((3, 3), np.uint8)
    gap = missing.astype(np.uint8)
    front = missing & (cv2.dilate((confidence > 0).view(np.uint8), near) > 0)
    clear = cv2.dilate(gap, near) == 0
    luma = grey(image)
    gx, gy = (cv2.Sobel(luma, cv2.CV_32F, *order, scale=1 / 8) * clear for order in ((1, 0), (0, 1)))
    nx, ny = (cv2.Sobel(gap, cv2.CV_32F, *order, ksize=5) for order in ((1, 0), (0, 1)))
    xx, xy, yy = (cv2.blur(product, (5, 5)) for product in (gx * gx, gx * gy, gy * gy))
    data = np.sqrt(np.abs(xx * ny * ny - 2 * xy * nx * ny + yy * nx * nx) / (nx * nx + ny * ny + 1e-6))
    return np.where(front, np.maximum(cv2.blur(confidence, (side, side)), 1e-20) * (data + FLAT), 0)
