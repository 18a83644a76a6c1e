"""Choose patches that are typical of the clip, fit one another at the edges and differ inside."""

import cv2
import numpy as np

from ..base.axes import Axes
from ..image.areas import Slices
from ..image.colour import channel_moments, grey
from .lattice import Lattice
from .rarity import rarity, thin_darkness

# Every pair of candidates is compared, and this many cover the page closely at little cost.
CANDIDATES = 240
# Oddness below this, about a quarter off in one respect, is hardly seen.
TOLERANCE = 0.06
# Weights beside the edge error, which is 1 between unrelated patches. Least error alone would pick
# the dullest patches, so the error is relative to contrast, and oddness counts dullness too.
ODDNESS_WEIGHT = 1.0
NEARNESS_WEIGHT = 1.5
BIAS_WEIGHT = 60.0
COMMON_WEIGHT = 6.0
TINT_SHARE = 1.5
STRIKING_WEIGHT = 400.0
# A thing is striking if it is this many times as rare as the rarest thing in a window at this percentile.
STRIKING, USUAL_PEAK = 1.13, 25
# Or, on a surface, if it is thin and this many times as dark.
STRIKINGLY_DARK = 1.2
# Oddness is blurred over this part of a patch, which evens out the pattern and keeps objects.
BLURS_PER_PATCH = 10
# Edges are compared in about this many frames, which is enough to rank them.
COMPARED_FRAMES = 6
# From this many times the usual oddness, a place is taken for a thing apart.
ODD = 4.0
# One odd spot gives a patch away, so its oddness at this percentile counts beside its mean.
ODDEST_PERCENTILE = 95
# Patches repel within this squared distance, shared among them, so that they spread over the page.
SPACING = 0.7
# This outweighs every other cost, so that no candidate is chosen twice while others remain.
TAKEN_COST = 1e3
# In a still pattern, whatever two patches share is seen twice, and costs this much.
SHARING_COST = 3
# These keep the ratios of a flat or frozen page finite.
ENERGY_FLOOR = 1e-4
CONTRAST_FLOOR = 1e-3


def scatter(free: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Random origins [n, (x, y)] among those that are `free` [y, x]."""
    places = np.flatnonzero(free)
    drawn = np.sort(random.choice(places, min(CANDIDATES, len(places)), replace=False))
    return np.stack(np.unravel_index(drawn, free.shape)[::-1], axis=1)


def choose_patches(
    small: np.ndarray,
    energy: np.ndarray,
    size: tuple[int, int],
    lattice: Lattice,
    candidates: np.ndarray,
    count: int,
    still: float,
) -> np.ndarray:
    """The best `count` of `candidates` [n, (x, y)], which are origins in a page of `size`.

    `small` is the page's colour and flow, reduced: float32 [time, row, column, channel].
    `energy` is the page's mean `survey.energies`, and `still` its `survey.still_share`.
    """
    scale = np.divide(small.shape[2:0:-1], size)
    width, height = np.maximum(1, np.floor(np.multiply(lattice.patch, scale))).astype(int)
    corners = np.minimum(
        np.rint(candidates * scale).astype(int), (small.shape[2] - width, small.shape[1] - height)
    )
    windows = [(slice(y, y + height), slice(x, x + width)) for x, y in corners]
    odd = _oddness(small, energy, lattice.axes, max(1.0, np.sqrt(width * height) / BLURS_PER_PATCH))
    oddness = np.array(
        [
            odd[window].mean() + np.sort(odd[window], None)[width * height * ODDEST_PERCENTILE // 100] / 2
            for window in windows
        ]
    )
    oddness += STRIKING_WEIGHT * _striking(small, windows, np.sqrt(width * height), still, lattice.axes)
    level = small.mean(0, np.float64).mean(lattice.axes.over, keepdims=True).astype(np.float32)
    pattern = small[:: max(1, len(small) // COMPARED_FRAMES)] - level
    patches = [pattern[:, rows, columns] for rows, columns in windows]
    errors = [
        _edge_errors(
            [np.moveaxis(patch, 2 - axis, 0) for patch in patches], max(1, round(overlap * scale[axis]))
        )
        for axis, overlap in enumerate(lattice.overlap)
        if overlap
    ]
    error = np.mean([e + e.T for e in errors], 0) / 2
    reach = np.maximum(np.ptp(candidates, axis=0), 1)
    apart = np.square((candidates[:, None] - candidates) / reach).sum(2)
    # Along a band they share a line, not an area, and so lie closer.
    crowding = count ** (2 / sum(lattice.axes.tiles))
    nearness = np.exp(-apart * crowding / SPACING) + TAKEN_COST * np.eye(len(candidates))
    nearness += SHARING_COST * still * lattice.shared(candidates) ** 2

    # Whatever the patches have in common at one place in the cell would repeat with the lattice.
    shapes = _shapes(small, lattice.axes, np.sqrt(width * height))
    common = np.stack([shapes[window].ravel() for window in windows])
    common = (
        common @ common.T / (width * height * (np.square(grey(small[..., :3]).std()) / 2 + CONTRAST_FLOOR**2))
    )

    shares = np.array([channel_moments(energy[window])[0][1:] + ENERGY_FLOOR for window in windows])
    # An odd thing that stays in its place is no part of the whole, or patches would be asked for its motion.
    typical = 1 / (1 + still * np.square(odd / ODD) ** 2)
    shares /= np.average(energy.reshape(-1, 3), 0, typical.ravel())[1:] + ENERGY_FLOOR

    # The mean colour counts as a share too, so that a sky keeps its blue.
    colours = small[..., :3].mean(0)
    tints = np.array([channel_moments(colours[window])[0] for window in windows]) - colours.mean((0, 1))
    shares = np.hstack(
        [shares, 1 + TINT_SHARE * tints / (colours.mean() + colours.std() + CONTRAST_FLOOR)]
    ).clip(ENERGY_FLOOR)

    def best_beside(others: list[int]) -> int:
        cost = ODDNESS_WEIGHT * oddness
        if others:
            cost = cost + error[:, others].mean(1) + NEARNESS_WEIGHT * nearness[:, others].sum(1)
            cost += COMMON_WEIGHT * (common[:, others].sum(1) + common.diagonal() / 4) / np.sqrt(len(others))
            # Together, the patches should have the detail and the motion of the whole.
            bias = np.abs(np.log((shares + shares[others].sum(0)) / (len(others) + 1)))
            cost += BIAS_WEIGHT * (len(others) + 1) * np.square(bias).sum(1)
        return int(cost.argmin())

    chosen: list[int] = []
    for _ in range(count):
        chosen.append(best_beside(chosen))
    for _ in range(2 * count):
        chosen = [*chosen[1:], best_beside(chosen[1:])]
    return candidates[chosen]


def _striking(small: np.ndarray, windows: list[Slices], side: float, still: float, axes: Axes) -> np.ndarray:
    """For each window: how far its rarest thing stands out beyond those that most windows have.

    In a still pattern one moment is enough, as a thing may sway into view. In any other it must be there at
    most moments, as a swinging twig is and a splash is not.
    """

    def peaks(rare: np.ndarray) -> np.ndarray:
        return np.array([rare[:, rows, columns].max((1, 2)) for rows, columns in windows])

    def beyond(own: np.ndarray, usual: float) -> np.ndarray:
        return np.maximum(own / (np.percentile(own, USUAL_PEAK) + CONTRAST_FLOOR) - usual, 0)

    rare = peaks(rarity(small[..., :3], side))
    found = still * beyond(rare.max(1), STRIKING) + (1 - still) * beyond(np.median(rare, 1), STRIKING)
    if axes == Axes.XYT:
        found += beyond(np.median(peaks(thin_darkness(small[..., :3])), 1), STRIKINGLY_DARK)
    return found


def _shapes(small: np.ndarray, axes: Axes, side: float) -> np.ndarray:
    """The lasting shapes of a page that are smaller than a patch of this `side`, about a mean of zero."""
    mean = grey(small[..., :3].mean(0))
    shapes = cv2.GaussianBlur(mean, (0, 0), side / 20) - cv2.GaussianBlur(mean, (0, 0), side / 2)
    return shapes - shapes.mean(axes.over, keepdims=True)


def _oddness(small: np.ndarray, energy: np.ndarray, axes: Axes, blur: float) -> np.ndarray:
    """How unlike the rest each place is in colour, contrast, detail and motion: 0 where it is typical."""
    colour = small[..., :-2]
    luma = grey(colour)
    spread = float(luma.std()) + CONTRAST_FLOOR
    over = axes.over

    def off(field: np.ndarray) -> np.ndarray:
        field = cv2.GaussianBlur(field, (0, 0), blur)
        return field - np.median(field, over, keepdims=True)

    odd = np.square(off(colour.mean(0)) / spread).mean(2)
    for field in (np.abs(luma - luma.mean()).mean(0), *cv2.split(energy)):
        odd += np.square(off(field) / (field.mean() + CONTRAST_FLOOR))
    return odd / (float(np.median(odd)) + TOLERANCE)


def _edge_errors(patches: list[np.ndarray], overlap: int) -> np.ndarray:
    """[before, after]: 1 minus the correlation of one patch's far edge with another's near edge."""
    far = np.stack([patch[-overlap::2, :, ::2].ravel() for patch in patches])
    near = np.stack([patch[:overlap:2, :, ::2].ravel() for patch in patches])
    energy = np.square(far).sum(1)[:, None] + np.square(near).sum(1)
    return 1 - 2 * (far @ near.T) / (energy + 1e-9)
