"""Several temporal jumps in one loop (thesis 3.4.2), taken at random."""

from collections.abc import Iterator

import numpy as np

from ...base.errors import DynatileError
from ...base.message import control, fix
from ...image.flow import fit_size, shrink
from ...texture.closing import OVERLAP_SECONDS
from ...tiling.loop import change_over_frames, similarity_matrix
from ...tiling.noise import make_noise
from ...tiling.playlist import find_jumps
from ...tiling.survey import SURVEY_PIXELS
from ..tiled.texture import TiledTexture
from .timed import FEATHER, TimedTexture
from .timeline import Run, lay_out

FEWEST_FRAMES = 12
# How often a jump is taken in one turn of the loop, on average, whatever their number.
JUMPS_A_TURN = 1.2


def add_jumps(texture: TiledTexture, count: int, seed: int) -> TimedTexture:
    """The same texture, leaving its loop at random by `count` jumps."""
    length = texture.frames
    if any(texture.travel):
        raise DynatileError(
            f"{texture.name} travels over the surface, so it never loops and needs no {control('jumps')}."
        )
    if length < FEWEST_FRAMES or texture.atlas.layout.sequence:
        cause = f"has only {length} frames" if length < FEWEST_FRAMES else "is an image sequence"
        raise DynatileError(
            f"{texture.name} {cause}, so it cannot jump. Analyse {FEWEST_FRAMES} frames or more with "
            f"{fix('layout', 'flipbook')}."
        )
    size = fit_size(*texture.size, SURVEY_PIXELS)
    distance = similarity_matrix(np.stack([shrink(page, size) for page in texture.footage()]))
    # Each pixel changes in only part of the change-over.
    natural = change_over_frames(distance) / FEATHER
    overlap = int(np.clip(natural, 4, max(4, min(OVERLAP_SECONDS * texture.fps, length // 4))))
    jumps = find_jumps(distance, texture.tiling.phases, overlap, count)
    return TimedTexture(
        kind="jumps",
        **{
            name: getattr(texture, name)
            for name in ("size", "frames", "fps", "axes", "alpha", "atlas", "shift")
        },
        tilings=[texture.tiling],
        names=[texture.name],
        timeline=lay_out(_walk(jumps, length, overlap, seed), length, {}),
        noise=make_noise(seed),
        ends={},
        jumps=jumps,
    )


def _walk(jumps: list[list[int]], length: int, overlap: int, seed: int) -> Iterator[Run]:
    random = np.random.default_rng(seed)
    targets, chance = {jump[0]: jump[1] for jump in jumps}, min(0.5, JUMPS_A_TURN / len(jumps))
    start = 0
    while True:
        played = overlap + 1
        while (start + played) % length not in targets or random.random() > chance:
            played += 1
        yield Run(0, start, played, overlap)
        start = targets[(start + played) % length]
