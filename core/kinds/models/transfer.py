"""Motion transfer (Xu 6): a loop that looks like a still, and whose linear dynamic system is a clip's.

The thesis states the objective and leaves its solution open. Here the result is a function of the clip's own
states, and a search on a small copy finds how much of each part of the motion makes the objective least.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ...base.errors import DynatileError
from ...base.report import track
from ...image.blend import spread_colour
from ...image.colour import from_float, grey, to_float
from ...image.flow import fit_size, shrink
from ...image.masks import marked
from ...inpaint.masks import box_around, distance, smooth_fill
from ...media import read_image
from ...media.clip import Clip
from .divergence import COMPONENTS, PIXELS, divergence, rate_between
from .eigen import components_of
from .motion import DRIVING_FRAMES, Motion, learn_motion
from .moving import Amounts, Moving
from .settings import TransferSettings

# What the search tries for each amount. Light is the root mean square share of the still's brightness, at
# this percentile of the frame. Above the last, the clip shows through as a ghost.
LIT_PERCENTILE = 90
TRIED: dict[str, tuple[Any, ...]] = {
    "drift": (1, 0.5, 0.25, 0),
    "light": (0, 0.05, 0.1, 0.15),
    "sway": (1, 0.7, 0.5),
    "rest": (1, 0.7, 0.5),
    "draw": (0, 1, 2),
}
# Trials are drawn this many times as wide as `divergence` sees them. A warp of the small copy itself would
# lack the fine detail that moves it.
FINER = 2
PASSES = 2
# The objective is in nats a frame. An error as large as the still's own contrast costs this.
APPEARANCE_COST = 1
# Both of Xu's terms are content with a motion too faint to see. So leaving out the clip's steady flow costs
# this times the odds that it explains the clip's change, and likewise its sway, which always costs something.
DRIFT_COST, SWAY_COST, LEAST_SWAY_COST = 1.0, 0.3, 0.6
# Motion dies away over this share of the still's longer side, towards the edge of a mask.
EDGE = 0.015
# Frames on which the appearance term is measured.
JUDGED_FRAMES = 16


@dataclass(frozen=True)
class _Trial:
    """A point of the search. The first three are as in `TRIED`."""

    drift: float = 1
    light: float = 0
    sway: float = 1
    rest: float = 1
    """The gain of the states beyond those that `divergence` compares."""
    draw: int = 0
    """Which of the seed's loops of states is played."""


def fit(
    picture: np.ndarray, free: np.ndarray, motion: Motion, frames: int, settings: TransferSettings
) -> tuple[np.ndarray, Amounts]:
    """The states and the amounts that lower the objective most, by coordinate descent."""
    seen, size = (fit_size(picture.shape[1], picture.shape[0], n * n * PIXELS) for n in (1, FINER))
    small, free = shrink(picture, size), np.atleast_3d(shrink(free, size))
    luma = (grey(small) * small[..., 3] if small.shape[2] == 4 else grey(small))[..., None]
    fields = np.array([shrink(field, seen) for field in motion.fields], np.float32).reshape(
        -1, *seen[::-1], 3
    )
    reduced, count = replace(motion, fields=fields), len(fields)
    lit = float(np.percentile(np.sqrt(np.square(fields[..., 2]).sum(0)), LIT_PERCENTILE)) + 1e-9

    def changes(states: np.ndarray, amounts: Amounts) -> np.ndarray:
        moving = Moving(luma, free, reduced, states, amounts, settings.seed)
        times = range(min(len(states), DRIVING_FRAMES))
        return np.stack([shrink(moving.frame(time) - luma, seen).ravel() for time in times])

    def spelled(trial: _Trial) -> tuple[np.ndarray, Amounts]:
        light = min(1, trial.light / lit) * settings.shading
        amounts = Amounts(*(settings.strength * amount for amount in (trial.sway, trial.drift, light)))
        gains = np.where(np.arange(count) < COMPONENTS, 1.0, trial.rest)
        states = motion.states(frames, np.random.default_rng([settings.seed, trial.draw]))
        return states * gains.astype(np.float32), amounts

    def odds(share: float) -> float:
        return share / (1.01 - share)

    @cache
    def cost(trial: _Trial) -> float:
        rows = changes(*spelled(trial))
        appearance = APPEARANCE_COST * float(np.square(rows).mean() / (luma.var() + 1e-4))
        left_out = max(SWAY_COST * odds(motion.swayed), LEAST_SWAY_COST) * (
            (1 - trial.sway) ** 2 + (1 - trial.rest) ** 2 / 2
        )
        left_out += DRIFT_COST * (1 - trial.drift) ** 2 * odds(motion.carried)
        return appearance + left_out + (rate_between(motion.components, components_of(rows)) or 0)

    # A little light only muddles a warp, so a descent from the warp alone would never reach much of it.
    best = min(_Trial(), _Trial(**{name: TRIED[name][-1] for name in ("drift", "light", "sway")}), key=cost)
    for name in track([*TRIED] * PASSES, "Fitting the motion"):
        best = min((replace(best, **{name: tried}) for tried in TRIED[name]), key=cost)
    return spelled(best)


def animate(
    still: np.ndarray,
    motion: Motion,
    settings: TransferSettings,
    mask: np.ndarray | None = None,
    amounts: Amounts | None = None,
) -> Clip:
    """A closed loop of `still` [row, column, RGB(A)], in which only the bool `mask` moves.

    The clip's frame is stretched over the box around the mask. `amounts` are fitted unless they are given.
    """
    box = np.s_[:, :] if mask is None else box_around(mask, 1)
    picture = to_float(spread_colour(still[box]) if still.shape[2] == 4 else still[box])
    free = np.ones((*picture.shape[:2], 1), np.float32)
    if mask is not None and not mask.all():
        inside = distance(~mask[box])
        share = np.minimum(inside / min(EDGE * max(mask.shape), inside.max()), 1)[..., None]
        # What is outside the mask must not be carried into it.
        picture = np.where(mask[box][..., None], picture, smooth_fill(picture, mask[box]))
        free = share * share * (3 - 2 * share)
    frames = settings.frames or len(motion.components.states)
    if amounts is None:
        states, amounts = fit(picture, free, motion, frames, settings)
    else:
        states = motion.states(frames, np.random.default_rng(settings.seed))
    moving = Moving(picture, free, motion, states, amounts, settings.seed)

    def draw(time: int) -> np.ndarray:
        frame = still.copy()
        np.copyto(frame[box], from_float(moving.frame(time), still.dtype), where=free > 0)
        return frame

    return Clip.from_function(draw, frames, motion.fps)


def transfer(still: np.ndarray, clip: Clip, settings: TransferSettings | None = None) -> Clip:
    """A closed loop that looks like `still` and moves like `clip`."""
    settings, mask = settings or TransferSettings(), None
    if settings.mask:
        mask = marked(read_image(settings.mask), (still.shape[1], still.shape[0]))
        if not mask.any():
            raise DynatileError(f"{settings.mask}: the mask is empty. Paint what moves in white, on black.")
    return animate(still, learn_motion(clip), settings, mask)


def objective(still: np.ndarray, clip: Clip, result: Clip) -> dict[str, float | None]:
    """The thesis's two terms, each 0 at best.

    `appearance` is (6.10) as a root mean square in levels of 255, and `motion` is (6.11) in nats a frame.
    The steerable pyramid keeps energy, so the sum over its bands is taken over the pixels instead.
    """
    times = np.unique(np.linspace(0, len(result) - 1, JUDGED_FRAMES).astype(int)).tolist()
    errors = [np.mean(np.square(to_float(result.frame(time)) - to_float(still))) for time in times]
    driver = clip.trim(0, DRIVING_FRAMES)
    return {"appearance": 255 * float(np.sqrt(np.mean(errors))), "motion": divergence(driver, result)}
