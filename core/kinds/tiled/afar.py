"""Look at a new texture from afar, and mend what shows only there: rows, an even carpet, a shift of tone."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from ...base.axes import Axes
from ...base.parallel import parallel_map
from ...base.subject import Subject
from ...image.colour import channel_moments, from_float, grey, to_float
from ...image.resize import sharpened
from ...quality.figures import LATTICE_TIMES, LIMITS
from ...tiling.lattice import in_step
from ...tiling.tiling import Tiling
from ...tiling.tone import Tone
from ...tiling.usable import free_origins
from ...tiling.variation import WIDTHS, Variation, rounded, varying_noise
from .billows import billowing
from .small import lattice_of, shrunk, views
from .texture import TiledTexture

# The least and the greatest change of brightness. Less is not seen, and more looks like stains.
LIGHT = (0.12, 0.22)
# Every clip is taken to vary in brightness by this much, so that an even one gets no chance hue.
LEAST_LIGHTING = 0.03
# Contrast varies by this much, as water does between calm and gusts.
CONTRAST = 0.25
# Rows show from twenty widths away in a pattern that has this share which never moves, and in any whose
# lattice is above the second number.
LASTING, FAINT = 0.3, 0.025
# What is tried against them: how much a warp stretches the picture, as a root mean square, and how much it
# counts that neighbours fit. Where that counts in full, the same chains of patches may come back. Flowers
# smear beyond a stretch of a tenth.
REMEDIES = ((0.08, 1.0), (0.08, 0.3), (0.11, 1.0), (0.11, 0.3), (0.15, 1.0), (0.15, 0.3))
# Clouds have no true shape, and start from there. Heaps are swirled until no two copies of one look alike.
# Layers, which have more than this grain, would look like marble.
SWIRLS, HEAPED = ((0.2, 1.0), (0.2, 0.3)), 0.4
# If none is enough, each unit of stretch counts as this much lattice, and having no warp at all as this.
STRETCH_COST, UNWARPED_COST = 0.15, 0.025
# A warp reads between pixels, which this makes up for. Pages that are stored at less than the second share of
# their size are sharpened for that already.
SHARPENING, SOFTENED = 0.4, 0.7
# A shift of tone is measured at this many times. It is mended from this many levels, by at most this power.
TONE_LOOKS, LEAST_SHIFT, MOST_POWER = 8, 2.5, 1.25
# A band may take this power. Its flames are mostly clipped, and hardly answer to a smaller one.
BAND_POWER = 1.4


def varied(
    texture: TiledTexture, tone: Tone | None, footage: np.ndarray, subject: Subject, seed: int
) -> TiledTexture:
    """The texture with its variation, and the mean colour of the small float frames `footage`.

    Its pages may be changed in place. `tone` is what flattened them.
    """
    if tone is None or texture.tiling.patches == 1:
        return texture
    small, surface = shrunk(texture), texture.axes == Axes.XYT
    powers = _tone_powers(small, channel_moments(footage[..., :3])[0])
    # What could not be flattened, such as fire, would turn grey where it was dimmed.
    if surface or (tone.gain != 1).any():
        variation = Variation(_light(np.log(tone.gain)), CONTRAST * surface)
        texture = replace(texture, variation=variation, noise=varying_noise(seed, broad=texture.played.sharp))
    if surface and _shows_rows(small, subject):
        texture = _warped(texture, subject.billows, seed)
    warps = bool(texture.variation and texture.variation.warp)
    sharpening = SHARPENING * warps * max(0, (texture.atlas.sampling.density[0] - SOFTENED) / (1 - SOFTENED))
    if sharpening or (powers != 1).any():
        _retouch(texture, lambda page: sharpened(_raised(page, powers), sharpening))
    return texture


def _light(lighting: np.ndarray) -> tuple[float, ...]:
    """How much each channel is to vary, where flattening removed these log gains [row, column, RGB]."""
    energy, ways = np.linalg.eigh(np.cov(lighting.reshape(-1, 3).T) + LEAST_LIGHTING**2)
    # The channels change together as they did in the footage, so shade and shallows keep their colour.
    swing = np.sqrt(3 * energy[-1]) * ways[:, -1] * np.sign(ways[:, -1].sum())
    return rounded(swing * np.clip(np.abs(swing).max(), *LIGHT) / np.abs(swing).max())


def _shows_rows(small: TiledTexture, subject: Subject) -> bool:
    """Whether rows show that are not the pattern's own, as those of a weave are."""
    page, cells = small.atlas.page(0), small.tiling.lattice
    if in_step(page, cells, free_origins(np.ones(page.shape[:2], bool), cells.patch)).any():
        return False
    if subject == Subject.OTHER:  # It may have straight lines, which are bent only if they must be.
        return lattice_of(small) > LIMITS["lattice"][1]
    lasts = subject in (Subject.CLOUDS, Subject.FOLIAGE) or small.tiling.still > LASTING
    return lasts or lattice_of(small) > FAINT


def _grain(page: np.ndarray) -> float:
    """From 0, where edges run every way alike, to 1, where all are parallel."""
    down, right = np.gradient(cv2.GaussianBlur(grey(page[..., :3]), (0, 0), 1.5))
    slopes = (right + 1j * down).ravel()
    return float(abs(slopes @ slopes) / (np.vdot(slopes, slopes).real + 1e-12))


def _warped(texture: TiledTexture, billows: bool, seed: int) -> TiledTexture:
    """The texture with large shapes, and the mildest of the `REMEDIES` that hides its rows."""
    assert texture.variation
    swirls = billows and _grain(texture.atlas.page(0)) < HEAPED
    noise = varying_noise(seed, warps=True, swirls=swirls)
    side, tiling = float(np.sqrt(np.prod(texture.size))), texture.tiling
    slope = np.diff(noise[..., 0] / 127.5).std() * len(noise) / (WIDTHS * side)
    even = replace(texture.variation, widths=rounded(np.full(2, side * WIDTHS / texture.unit)))
    variation = billowing(texture, noise) if billows else even

    @cache
    def arranged(fit: float) -> Tiling:
        seams = replace(tiling.seams, misfit=fit * tiling.seams.misfit)
        return tiling if fit == 1 else replace(tiling, seams=seams).rearranged(seed)

    tried = []
    for stretch, fit in SWIRLS if swirls else REMEDIES[2 * billows :]:
        warp = round(float(stretch / slope), 2)
        mended = replace(texture, tiling=arranged(fit), variation=replace(variation, warp=warp), noise=noise)
        if (figure := lattice_of(shrunk(mended))) <= FAINT:
            return mended
        tried.append((figure + STRETCH_COST * stretch * (not swirls), mended))
    tried.append((lattice_of(shrunk(texture)) + UNWARPED_COST, texture))
    return min(tried, key=lambda trial: trial[0])[1]


def _tone_powers(small: TiledTexture, wanted: np.ndarray) -> np.ndarray:
    """The power of each channel that gives the surface the `wanted` mean colour.

    Patches hold the middle of a page more often than its edges, and flames are brightest there.
    """
    shown = to_float(np.vstack(views(small, LATTICE_TIMES // 2, TONE_LOOKS))[::2, ::2, :3]).reshape(-1, 3)
    if 255 * np.abs(shown.mean(0, float) - wanted).max() < LEAST_SHIFT or shown.max() > 1:
        return np.ones(3)
    most = MOST_POWER if small.axes == Axes.XYT else BAND_POWER
    tried = np.geomspace(1 / most, most, 17)
    some = shown[:: 1 + len(shown) // 20_000].clip(0)
    return tried[np.argmin([np.abs((some**power).mean(0) - wanted) for power in tried], 0)]


def _raised(page: np.ndarray, powers: np.ndarray) -> np.ndarray:
    powers = np.append(powers, 1)[: page.shape[2]].astype(np.float32)
    if page.dtype == np.uint8:
        return cv2.LUT(
            page, from_float(np.linspace(0, 1, 256, dtype=np.float32)[:, None, None] ** powers, np.uint8)
        )
    return from_float(to_float(page).clip(0) ** powers, page.dtype)


def _retouch(texture: TiledTexture, change: Callable[[np.ndarray], np.ndarray]) -> None:
    atlas = texture.atlas
    list(parallel_map(lambda frame: atlas.put(change(atlas.page(frame)), frame), range(atlas.layout.frames)))
