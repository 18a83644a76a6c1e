"""Warn when a tiled texture is likely to disappoint, and say what to try."""

import cv2
import numpy as np

from ...base.axes import Axes
from ...base.report import warn
from ...image.colour import grey
from ...image.flow import fit_size, shrink
from ...tiling.survey import SURVEY_PIXELS
from ...tiling.tone import Tone
from .texture import ToroidTexture

# A cell narrower than this many pixels holds too little to look like anything.
SMALL_CELL = 12
SHORT_SECONDS = 1.0
# Patches differ this much in their level of contrast, as a standard deviation over the mean, or this much
# in colour beside the contrast within them, before the surface looks like patchwork.
UNEVEN = 0.33
# A loop whose worst step is this many times its neighbours' jumps.
JUMP = 2.5
# The spread of the log gains between channels. Haze and vignetting stay below this.
RECOLOURED = 0.1
# A mean change from frame to frame below this, a quarter of a level, is too faint for a loop to show.
MOVING_STEP = 1e-3
# If no frame changes by more than this, only rounding moves.
FROZEN_STEP = 1e-4
# Ordinary steps are taken at this percentile, so that a lively stretch is no jump.
USUAL_STEP_PERCENTILE = 90
# Unevenness is blurred over this part of a patch, which evens out the pattern and keeps blotches.
BLURS_PER_PATCH = 8
# Detail changes little over time, so it is measured on this many frames.
DETAIL_FRAMES = 16
# These keep a nearly flat picture from counting as uneven.
CONTRAST_FLOOR = 0.01
DETAIL_FLOOR = 0.002


def warn_if_recoloured(tone: Tone) -> None:
    """Report a region whose parts differ so much in hue that flattening paints over a real difference."""
    change = np.log(tone.gain)
    if np.std(change - change.mean(2, keepdims=True)) > RECOLOURED:
        warn(
            "Parts of the region differ in colour, and were tinted alike. If they are different materials, "
            "choose one with --crop, or analyse each and join them with `dynatile mix`."
        )


def warn_if_poor(texture: ToroidTexture) -> None:
    """Report each fault found."""
    size = fit_size(*texture.atlas.layout.page, SURVEY_PIXELS)
    frames = np.stack([shrink(page, size)[..., :3] for page in texture.atlas.clip(texture.fps)])
    steps = np.abs(frames - np.roll(frames, 1, 0)).mean((1, 2, 3))
    moves = steps.mean() > MOVING_STEP
    if texture.frames > 1 and steps.max() < FROZEN_STEP:
        warn("Nothing moves in this clip, so the material is a still picture.")
    elif moves and texture.frames < SHORT_SECONDS * texture.fps and not any(texture.travel):
        warn(f"The loop is only {texture.frames} frames long and will be noticed. Film 4 seconds or more.")
    elif moves and steps.max() > JUMP * np.percentile(steps, USUAL_STEP_PERCENTILE):
        warn("The footage jumps once in each loop. Choose a steadier part with --trim A:B.")
    if texture.axes == Axes.T:
        return
    lattice = texture.tiling.lattice
    if min(cell for cell, overlap in zip(lattice.cell, lattice.overlap, strict=True) if overlap) < SMALL_CELL:
        warn("The region is so small that its repeats will show. Use a larger --crop or --scale.")
    # A travelling pattern is followed, so its own shapes would pass for unevenness.
    if not any(texture.travel) and unevenness(frames, texture) > UNEVEN:
        warn(
            "The region is not one even material, so the result looks like patchwork. "
            "Choose an evener part with --crop or --quad, or only loop it with --axes t."
        )


def unevenness(frames: np.ndarray, texture: ToroidTexture) -> float:
    """How much the lasting look of the used part of small pages changes along the axes that tile."""
    scale = np.divide(frames.shape[2:0:-1], texture.atlas.layout.page)
    patch = np.maximum(np.multiply(texture.tiling.lattice.patch, scale), 1)
    used = np.zeros(frames.shape[1:3], bool)
    for x, y in (texture.tiling.origins * scale).astype(int):
        used[y : y + int(patch[1]), x : x + int(patch[0])] = True
    over = texture.axes.over
    blur = max(1.0, float(np.sqrt(patch.prod())) / BLURS_PER_PATCH)
    luma = grey(frames)
    contrast = np.abs(luma - luma.mean(0)).mean(0)
    detail = np.mean(
        [np.abs(frame - cv2.blur(frame, (3, 3))) for frame in luma[:: -(-len(luma) // DETAIL_FRAMES)]], 0
    )

    def spread(field: np.ndarray) -> float:
        field = cv2.GaussianBlur(field, (0, 0), blur)
        return float(np.sqrt(np.square(field - field.mean(over, keepdims=True))[used].mean()))

    pattern = float(frames[:, used].std((0, 1), dtype=np.float64).mean())
    return max(
        spread(frames.mean(0)) / (2 * pattern + CONTRAST_FLOOR),
        spread(detail) / (float(detail[used].mean()) + DETAIL_FLOOR),
        spread(contrast) / (2 * float(contrast[used].mean()) + CONTRAST_FLOOR),
    )
