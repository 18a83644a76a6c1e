"""From a rough mask or a trimap to a soft matte and clean colours (Boncu's thesis, chapter 2)."""

import cv2
import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import cg
from scipy.spatial import cKDTree

from ...base.parallel import parallel_map
from ...image.colour import grey
from ...image.flow import fit_size, shrink
from ...inpaint.masks import box_around, distance, grown, smooth_fill

# A rough mask is doubted this far either side of its outline, as a share of the picture's longer side.
BAND = 0.014
# A matte is found at no more than this many pixels, and enlarged.
MOST_PIXELS = 1_500_000
# Samples of each side for a pixel: those nearest in place alone, and those nearest in colour and place.
NEAREST, ALIKE = 4, 3
# Colours closer than this are taken for the same, given noise and compression.
NOISE = 0.03
# Inside a loose mask, a colour is doubted if it is this many times commoner just outside: for an object,
# and for a surface.
FOREIGN = (2.5, 7.0)
# How much a confident sample counts against the smoothness of the matte: at a hard and at a soft edge,
# which are edges of these widths in pixels. Samples make a soft edge too hard.
EDGE_WEIGHTS, EDGE_WIDTHS = (3.5, 0.02), (3.1, 4.4)
BATCH = 4096


def find_matte(picture: np.ndarray, level: np.ndarray, surface: bool = False) -> np.ndarray:
    """The alpha [row, column] of what a mask marks in a float32 picture [row, column, RGB(A)].

    `level` is the mask from 0 to 1; a broad mid-grey makes it a trimap. A `surface` is given up less
    readily to the colours around it, as water mirrors them.
    """
    size = fit_size(level.shape[1], len(level), MOST_PIXELS)
    if size != level.shape[::-1]:
        small = find_matte(shrink(picture, size), shrink(level, size), surface)
        return cv2.resize(small, level.shape[::-1], interpolation=cv2.INTER_LINEAR)
    band = max(3.0, BAND * max(level.shape))
    alpha = np.zeros(level.shape, np.float32)
    box = box_around(level > 0.1, int(4 * band))
    colour, level = np.minimum(picture[box][..., :3], 2), level[box]
    front, back, guess = _trimap(colour, level, band, FOREIGN[surface])
    unknown = ~(front | back)
    if not (front.any() and back.any() and unknown.any()):
        alpha[box] = level >= 0.5
        return alpha
    # The colours of the two sides improve the guess before any pair of samples is judged.
    nearby = distance(unknown) < 3 * band
    odds = cv2.GaussianBlur(_odds(colour, front & nearby, back & nearby), (0, 0), 1)
    guess = 1 / (1 + np.exp(-odds - 4 * (guess - 0.5)))
    sampled, confidence = front.astype(np.float32), np.zeros(level.shape, np.float32)
    sampled[unknown], confidence[unknown] = _sample(colour, front, back, guess[unknown], band)
    first = _refine(colour, sampled, 2 * confidence, unknown).clip(0, 1)
    steep = np.hypot(*np.gradient(np.pad(first, 1, "edge")))[1:-1, 1:-1]
    solid = cv2.medianBlur(first, 5) >= 0.5
    outline = (grown(solid, 1) & grown(~solid, 1)).astype(np.float32)
    width = cv2.GaussianBlur(outline, (0, 0), band) / (cv2.GaussianBlur(steep * outline, (0, 0), band) + 1e-6)
    confidence *= np.exp(np.interp(width, EDGE_WIDTHS, np.log(EDGE_WEIGHTS)))
    refined = np.clip((_refine(colour, sampled, confidence, unknown) - 0.03) / 0.94, 0, 1)
    # Specks that touch nothing of the subject are chance likenesses of colour.
    parts = ndimage.label(grown(refined > 0.1, 2))[0]
    alpha[box] = refined * np.isin(parts, np.unique(parts[front]))
    return alpha


def with_fine_parts(picture: np.ndarray, alpha: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """A matte grown over the masts, ropes and twigs in its mask, which would otherwise stay behind.

    They are known by being much sharper than what surrounds the mask. A pixel of margin goes with everything.
    """
    box = box_around(mask | (alpha > 0), 24)
    luma, solid, near = grey(picture[box]), alpha[box] > 0.3, grown(mask[box], 1)
    sharp = cv2.blur(np.abs(cv2.blur(luma, (2, 2)) - cv2.blur(luma, (8, 8))), (3, 3))
    around = ~grown(solid | near, 4)
    if around.any():
        usual = smooth_fill(cv2.blur(sharp, (7, 7))[..., None], around)[..., 0]
        fine = near & (sharp > 2.5 * usual + 0.01)
        parts = ndimage.label(grown(solid | fine, 2))[0]
        solid |= fine & np.isin(parts, np.unique(parts[solid]))
    result = alpha.copy()
    result[box] = np.maximum(alpha[box], cv2.blur(grown(solid, 1).astype(np.float32), (3, 3)))
    return result


def separate(picture: np.ndarray, alpha: np.ndarray, behind: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(foreground, background) that composite to exactly `picture`, given a guess at what is `behind`.

    The guesses are moved as little as will do. The background's is trusted more, so no outline stays in it.
    """
    share = alpha[..., None]
    solid = alpha >= min(0.95, alpha.max())
    front = smooth_fill(picture, solid)
    left = (picture - share * front - (1 - share) * behind) / (9 * share**2 + (1 - share) ** 2)
    return front + 9 * share * left, behind + (1 - share) * left


def _trimap(
    colour: np.ndarray, level: np.ndarray, band: float, foreign: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What is surely foreground, what is surely background, and the mask's own guess at alpha."""
    middle = (level > 0.1) & (level < 0.9)
    flat = middle & (cv2.morphologyEx(level, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) < 0.03)
    if (level >= 0.9).any() and flat.sum() > 0.3 * middle.sum() > 0:
        front, back = level >= 0.9, level <= 0.1
        away = np.minimum(distance(back), 1e4)
        return front, back, away / (away + distance(front))
    mask = level >= 0.5
    inside, outside = np.minimum(distance(~mask), 1e4), distance(mask)
    # A thin stroke keeps its spine.
    thickness = cv2.dilate(inside, np.ones((2 * int(band) + 1,) * 2, np.uint8))
    front, back = mask & (inside >= np.minimum(band, 0.7 * thickness)), outside > band
    guess = np.clip(0.5 + (inside - outside) / (2 * band), 0, 1)
    if back.any():
        stray = _stray(colour, mask, back & (outside < 4 * band), foreign)
        kept = front & ~grown(stray, 3)
        if kept.sum() > 0.15 * front.sum():
            front, guess = kept, np.where(stray, np.minimum(guess, 0.25), guess)
    return front, back, guess


def _odds(colour: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The logarithm, within +-3, of how much commoner each pixel's colour is in one region than another."""
    # Hue is binned more finely than brightness, which varies more within one thing.
    axes = np.array([[14, 14, 14, 0], [40, -40, 0, 24], [20, 20, -40, 24]], np.float32)
    cells = cv2.transform(np.sqrt(np.maximum(colour, 0)), axes).clip(0, 47).astype(np.intp) @ (48 * 48, 48, 1)

    def density(where: np.ndarray) -> np.ndarray:
        counts = np.bincount(cells[where], minlength=48**3).reshape(48, 48, 48) / max(where.sum(), 1)
        return ndimage.gaussian_filter(counts.astype(np.float32), 0.7).ravel() + 1e-5

    return np.log(density(first) / density(second)).clip(-3, 3)[cells]


def _stray(colour: np.ndarray, mask: np.ndarray, around: np.ndarray, foreign: float) -> np.ndarray:
    """The parts of a mask that have the colours of its surroundings, and join them."""
    stray = np.zeros_like(mask)
    for _ in range(4):
        odds = _odds(colour, around, mask & ~stray)
        parts = ndimage.label(~mask | (cv2.GaussianBlur(odds, (0, 0), 1.0) > np.log(foreign)))[0]
        stray = mask & (parts > 0) & np.isin(parts, np.unique(parts[~mask]))
    return stray


def _texture(colour: np.ndarray) -> np.ndarray:
    """Local mean colour, and the energy of two levels of horizontal and vertical detail (2.3)."""
    luma = grey(colour)
    details = [
        np.abs(cv2.Sobel(level, cv2.CV_32F, *order, ksize=1))
        for level in (luma, cv2.blur(luma, (3, 3)))
        for order in ((1, 0), (0, 1))
    ]
    return np.dstack([cv2.blur(colour, (5, 5)), 2 * cv2.blur(np.dstack(details), (5, 5))])


def _sample(
    colour: np.ndarray, front: np.ndarray, back: np.ndarray, guess: np.ndarray, band: float
) -> tuple[np.ndarray, np.ndarray]:
    """Alpha and confidence of each unknown pixel, from the pairs of samples that best explain it (2.5)."""
    unknown = ~(front | back)
    places, own, texture = np.argwhere(unknown), colour[unknown], _texture(colour)
    random = np.random.default_rng(0)
    scale = 0.04 / band  # a band's width away is as bad as this difference in colour

    def samples(known: np.ndarray) -> np.ndarray:
        pool = np.argwhere(known & (distance(unknown) < 3 * band))
        pool = pool[random.permutation(len(pool))[:8000]]
        few = pool[: max(len(pool) // 6, 1)]
        near = cKDTree(few).query(places, list(range(1, NEAREST + 1)))[1]
        tree = cKDTree(np.hstack([colour[tuple(pool.T)], pool * scale]))
        alike = tree.query(np.hstack([own, places * scale]), list(range(1, ALIKE + 1)), eps=1.0)[1]
        return np.hstack([few[near % len(few)], pool[alike % len(pool)]])

    fronts, backs = samples(front), samples(back)

    def judge(start: int) -> tuple[np.ndarray, np.ndarray]:
        part = slice(start, start + BATCH)
        pixel, grain = own[part, None], texture[tuple(places[part].T)][:, None]
        (f, f_far, f_unlike), (b, b_far, b_unlike) = (
            (
                colour[at[..., 0], at[..., 1]] - pixel,
                np.linalg.norm(at - places[part, None], axis=2).astype(np.float32) / band,
                np.linalg.norm(texture[at[..., 0], at[..., 1]] - grain, axis=2) + 1e-3,
            )
            for at in (fronts[part], backs[part])
        )
        ff, bb, fb = (f * f).sum(2)[:, :, None], (b * b).sum(2)[:, None], f @ b.transpose(0, 2, 1)
        apart = np.maximum(ff - 2 * fb + bb, 0)
        alpha = np.clip((bb - fb) / (apart + 1e-8), 0, 1)
        misfit = np.sqrt(np.maximum(bb + 2 * alpha * (fb - bb) + alpha**2 * apart, 0))
        like_front = b_unlike[:, None] / (b_unlike[:, None] + f_unlike[:, :, None])
        agreement = alpha * like_front + (1 - alpha) * (1 - like_front)  # 2.7
        cost = misfit / NOISE + 0.25 * (f_far[:, :, None] + b_far[:, None]) - 1.5 * np.log(agreement + 0.05)
        cost += 2 * np.abs(alpha - guess[part, None, None]) + 2 * alpha * (1 - alpha)
        weight = np.exp(-2 * (cost - cost.min((1, 2), keepdims=True)))
        weight /= weight.sum((1, 2), keepdims=True)
        mean, square, distinct, error = (
            (weight * value).sum((1, 2))
            for value in (alpha, alpha**2, apart / (apart + (3 * NOISE) ** 2), misfit)
        )
        sure = distinct * np.exp(-error / (2 * NOISE) - 8 * (square - mean**2))
        # Where the two sides look the same, the mask's own outline decides.
        drawn = np.clip(4 * guess[part] - 1.5, 0, 1)
        trust = 0.1 * (1 - distinct) ** 2 + 1e-3
        return (sure * mean + trust * drawn) / (sure + trust), sure + trust

    alphas, confidences = zip(*parallel_map(judge, range(0, len(places), BATCH)), strict=True)
    return np.concatenate(alphas), np.concatenate(confidences)


def _refine(colour: np.ndarray, alpha: np.ndarray, confidence: np.ndarray, unknown: np.ndarray) -> np.ndarray:
    """Let confident pixels correct their neighbours of like colour: Levin's matting Laplacian, 3x3."""
    centres = np.argwhere(grown(unknown, 1.5))
    window: np.ndarray = centres[:, None] + np.argwhere(np.ones((3, 3))) - 1
    window = np.clip(window, 0, np.subtract(alpha.shape, 1)) @ (alpha.shape[1], 1)
    spread = colour.reshape(-1, 3)[window].astype(np.float64)
    spread -= spread.mean(1, keepdims=True)
    inverse = np.linalg.inv(spread.transpose(0, 2, 1) @ spread + 1e-4 * np.eye(3))
    local = (np.eye(9) - 1 / 9 - spread @ inverse @ spread.transpose(0, 2, 1)).astype(np.float32)
    pixels, numbers = np.unique(window, return_inverse=True)
    numbers = numbers.reshape(window.shape).astype(np.int32)
    entries = (local.ravel(), (np.repeat(numbers, 9, 1).ravel(), np.tile(numbers, 9).ravel()))
    laplacian = sparse.csr_matrix(entries, (len(pixels),) * 2, np.float64)
    free, start = unknown.ravel()[pixels], alpha.ravel()[pixels].astype(np.float64)
    system = laplacian[free][:, free] + sparse.diags(confidence[unknown].astype(np.float64))
    scaling = sparse.diags(1 / system.diagonal())
    result = alpha.copy()
    result[unknown] += cg(system, -(laplacian @ start)[free], M=scaling, maxiter=80, atol=1e-3)[0]
    return result
