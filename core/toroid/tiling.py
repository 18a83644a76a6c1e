"""The Tiling: all that turns a loop of pages into an endless surface, and how it is found and stored."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..flow import features, fit_size, shrink
from ..media import write_raw
from ..parallel import parallel_map
from ..store import pair, real, whole
from ..stored_image import stored_image
from .arrangement import arrange
from .lattice import Lattice, regular_origins
from .patches import CANDIDATES, choose_patches, scatter
from .seams import Seams, cut_seams, knot_frames
from .survey import SURVEY_PIXELS, fine_detail, see_through, still_share

# Only the very finest detail tells what is in focus from what flattening has sharpened.
SHARPNESS_SIGMA = 0.7

Pages = Callable[[int], np.ndarray]
"""Gives the page at a frame of the loop. Frames wrap."""


@dataclass(frozen=True, eq=False)
class Tiling:
    lattice: Lattice
    origins: np.ndarray
    """[patch, (x, y)]: the top left of each patch in the page."""
    phases: int
    seams: Seams
    arrangement: np.ndarray
    """uint16 [row, column]: each cell's variant, phase * patches + patch. It wraps."""
    mean: tuple[float, ...]
    """The mean RGB, with white at 1."""
    gain: float
    """How much contrast about the mean is restored in a seam: see `blend.blend`."""
    still: float = 0.0
    """The share of the pattern that never moves, and so looks the same at every phase."""

    @property
    def patches(self) -> int:
        return len(self.origins)

    @property
    def variants(self) -> int:
        return self.patches * self.phases

    def rearranged(self, seed: int, allowed: Collection[int] | None = None) -> "Tiling":
        """The same tiling with a new arrangement, of all patches or of those `allowed`."""
        apart = np.abs(self.origins[:, None] - self.origins) / self.lattice.patch
        shared = np.prod(np.maximum(1 - apart, 0), axis=2) ** 2
        alike = np.kron(np.maximum(np.eye(self.phases), max(self.still, 0.1)), shared)
        return replace(self, arrangement=arrange(self.seams.misfit, alike, self.lattice.axes, seed, allowed))

    def write(self, folder: Path, suffix: str = "") -> dict[str, Any]:
        """Write the tables, with `suffix` in their names; return the entry for texture.json."""
        files = {
            "arrangement": f"arrangement{suffix}.png",
            "seams": f"seams{suffix}.png",
            "misfit": f"misfit{suffix}.png",
        }
        phase, patch = np.divmod(self.arrangement, self.patches)
        write_raw(folder / files["arrangement"], np.dstack([patch, phase, 0 * patch]).astype(np.uint8))
        write_raw(folder / files["seams"], self.seams.image)
        misfit = np.rint(self.seams.misfit.reshape(-1, self.variants, 1) * 1e4).clip(0, 65535)
        write_raw(folder / files["misfit"], misfit.astype(np.uint16))
        return {
            "cell": self.lattice.cell,
            "overlap": self.lattice.overlap,
            "origins": self.origins.tolist(),
            "phases": self.phases,
            "mean": [round(value, 6) for value in self.mean],
            "gain": round(self.gain, 4),
            "still": round(self.still, 4),
            **files,
        }

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], page: tuple[int, int]) -> "Tiling":
        """Undo `write`, for pages of this size."""
        lattice = Lattice(pair(record["cell"], "cell", 1), pair(record["overlap"], "overlap"))
        origins = np.array([pair(origin, "an origin") for origin in record["origins"]]).reshape(-1, 2)
        patches, phases = len(origins), whole(record["phases"], "phases", 1, 255)
        variants = patches * phases
        if not patches or (origins + lattice.patch > page).any():
            raise ValueError("a patch lies outside the atlas's page")
        if any(
            overlap % 2 or overlap >= cell
            for overlap, cell in zip(lattice.overlap, lattice.cell, strict=True)
        ):
            raise ValueError("the overlap does not suit the cell")
        cells, table = (stored_image(folder, record[name]) for name in ("arrangement", "seams"))
        if (
            cells.shape[2] < 3
            or cells.shape[0] != cells.shape[1]
            or (cells[..., :2] >= (patches, phases)).any()
        ):
            raise ValueError(f"{record['arrangement']} is not square, or names a patch that is not there")
        rows, knots = table.shape[0] // variants, table.shape[1] // (2 * variants)
        if min(rows, knots) < 2 or table.shape != (rows * variants, 2 * knots * variants, 3):
            raise ValueError(f"{record['seams']} does not suit the patches")
        misfit = stored_image(folder, record["misfit"], (variants, 2 * patches)).astype(np.float32) / 1e4
        red, green, blue = (real(value, "mean") for value in record["mean"])
        return cls(
            lattice,
            origins,
            phases,
            Seams(table.reshape(variants, rows, variants, 2, knots, 3), misfit.reshape(2, patches, variants)),
            cells[..., 1].astype(np.uint16) * patches + cells[..., 0],
            (red, green, blue),
            real(record["gain"], "gain", 0, 4),
            real(record["still"], "still", 0, 1),
        )


def find_tiling(
    pages: Pages,
    frames: int,
    lattice: Lattice,
    patches: int,
    phases: int,
    seed: int,
    sheets: Sequence[range] | None = None,
    origins: np.ndarray | None = None,
    others: Sequence[Pages] = (),
) -> Tiling:
    """Choose patches in a loop of pages, cut the seams between them and arrange them.

    `sheets` are the ranges of columns that a patch must lie within, where a page is several pictures
    side by side. With `origins` the patches are those, and none is chosen. With `others`, which are more
    loops of the same size, patches and seams are a compromise over all.
    """
    times = knot_frames(frames, phases).tolist()
    banks = [[bank(time) for time in times] for bank in (pages, *others)]
    height, width = banks[0][0].shape[:2]
    sheets = sheets or [range(width)]
    size = fit_size(width, height, SURVEY_PIXELS * len(sheets))

    def shrunk(bank: Pages, step: int) -> np.ndarray:
        return np.stack(list(parallel_map(lambda time: shrink(bank(time + step), size), times)))

    smalls = [features(shrunk(bank, 0), shrunk(bank, 1)) for bank in (pages, *others)]
    colour, motion = smalls[0][..., :-2], np.mean([small[..., -2:] for small in smalls], 0)
    still = still_share(colour)
    if origins is None and lattice.axes == "t":
        origins = np.zeros((1, 2), int)
    elif origins is None:
        candidates = _candidates(banks[0][0], lattice, sheets, patches, np.random.default_rng(seed))
        small = np.concatenate([*(small[..., :-2] for small in smalls), motion], axis=3)
        some = banks[0][:: -(-len(times) // 6)]
        sharpness = np.mean([shrink(fine_detail(page, SHARPNESS_SIGMA), size) for page in some], 0)
        origins = choose_patches(small, sharpness, (width, height), lattice, candidates, patches)
    seams, gain = cut_seams(banks, motion, lattice, origins, phases, still)
    unarranged = Tiling(
        lattice,
        origins,
        phases,
        seams,
        np.zeros((1, 1), np.uint16),
        tuple(colour[..., :3].mean((0, 1, 2), dtype=np.float64).tolist()),
        # One mean holds only where the picture is even in both directions and solid.
        gain if lattice.axes == "xyt" and not see_through(colour) else 0.0,
        still,
    )
    return unarranged.rearranged(seed)


def _candidates(
    page: np.ndarray, lattice: Lattice, sheets: Sequence[range], patches: int, random: np.random.Generator
) -> np.ndarray:
    """Origins to choose from: in step with one another where the pattern is regular, else anywhere."""
    regular = regular_origins(page[:, sheets[0].start : sheets[0].stop], lattice)
    if len(regular) >= min(patches, 3):
        return random.permutation(regular)[:CANDIDATES] + np.array([sheets[0].start, 0])
    return scatter(lattice, sheets, page.shape[0], random)
