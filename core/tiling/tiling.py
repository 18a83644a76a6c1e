"""The Tiling: all that turns a loop of pages into an endless surface, and how it is found and stored."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base.axes import Axes
from ..base.parallel import parallel_map
from ..image.blend import measured_gain, softness
from ..image.colour import channel_moments, to_float
from ..image.flow import features, fit_size
from ..image.resize import reduce
from ..media import write_raw
from ..texture.record import Damage, pair, real, whole
from ..texture.stored_image import stored_image
from .arrangement import NEIGHBOURS, SIDE, Arranger
from .cutting import HELD_TIME_KNOTS, MOST_TIME_KNOTS, STILL, Footage, cut_seams, knot_frames
from .lattice import Lattice, in_step
from .patches import choose_patches, scatter
from .seams import Seams
from .survey import SURVEY_PIXELS, energies, see_through, spread_out, still_share
from .usable import free_origins

# The seams' gain is one number, which this many overlaps measure well enough.
GAIN_PAIRS = 12
# Shared area is raised to this power, less `STILL_RELIEF` when still: a moving copy hides its shift.
MOVING_POWER = 6
STILL_RELIEF = 4
BAND_POWER = 0.5
# Two phases of a patch are at least this alike, since the same motion follows in both.
PHASE_LIKENESS = 0.1
# A repeat of a still pattern stands out, and counts this much more.
STILL_EMPHASIS = 1.5
# So does one moment seen twice along a band, by this factor.
BAND_EMPHASIS = 4
# A misfit of 1 is stored as this 16-bit value. It is part of the format.
MISFIT_UNIT = 1e4
# The small copy suits a page this many patches wide. A wider page gets up to `MOST_SURVEYS` times the pixels.
PATCHES_ACROSS = 3
MOST_SURVEYS = 3
# Fewer origins in step than this give too little variety to be worth keeping to.
FEWEST_IN_STEP = 3
# Ranking patches needs this many times fewer pixels of detail than flattening does.
DETAIL_THRIFT = 3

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
    banned: tuple[int, ...] = ()
    pins: tuple[tuple[int, int, int], ...] = ()
    """(column, row, patch)."""
    bend: tuple[float, ...] = (0.0, 0.0, 0.0)
    """How a blend is bent to keep to the footage's colours: see `blend.bent`."""
    caps: int = 0
    """Beyond the sides of a band, this many pixels of each are mirrored to and fro. At 0, its edge is
    stretched."""
    cap_insets: tuple[int, int] = (0, 0)
    """How far from each side those pixels lie: see `caps`."""

    @property
    def patches(self) -> int:
        return len(self.origins)

    @property
    def variants(self) -> int:
        return self.patches * self.phases

    def rearranged(self, seed: int, side: int | None = None) -> "Tiling":
        """The same tiling with a new arrangement, and no pins or bans."""
        plain = replace(self, banned=(), pins=())
        return replace(plain, arrangement=plain._arranger(seed).arrange(side or len(self.arrangement)))

    def without(self, patch: int, seed: int) -> "Tiling":
        """The tiling with a patch banned. Only the cells that showed it change, if the rest leave room."""
        pins = tuple(pin for pin in self.pins if pin[2] != patch)
        tiling = replace(self, banned=tuple(sorted({*self.banned, patch})), pins=pins)
        arranger, cells = tiling._arranger(seed), self.arrangement.copy()
        if len(arranger.allowed) > NEIGHBOURS:
            arranger.redraw(cells, cells % self.patches == patch)
            return replace(tiling, arrangement=cells)
        tiling = replace(tiling, arrangement=arranger.arrange(len(cells)))
        for pin in pins:
            tiling = tiling.pinned(*pin, seed)
        return tiling

    def pinned(self, column: int, row: int, patch: int, seed: int) -> "Tiling":
        """The tiling with a patch in one cell. Neighbours that showed the same patch give way."""
        side, cells = len(self.arrangement), self.arrangement.copy()
        column, row = column % side, row % side
        pins = (*(pin for pin in self.pins if pin[:2] != (column, row)), (column, row, patch))
        cells[row, column] = cells[row, column] // self.patches * self.patches + patch
        clashing = np.zeros(cells.shape, bool)
        clashing[(row + np.array([0, 0, -1, 1])) % side, (column + np.array([-1, 1, 0, 0])) % side] = True
        clashing &= cells % self.patches == patch
        clashing[[pin[1] for pin in pins], [pin[0] for pin in pins]] = False
        self._arranger(seed).redraw(cells, clashing)
        return replace(self, arrangement=cells, pins=pins)

    def _arranger(self, seed: int) -> Arranger:
        # In a moving pattern a shifted copy hardly shows, and is often the only neighbour that fits.
        # In a band it lies level with its twin, and always shows.
        field = self.lattice.axes == Axes.XYT
        power = MOVING_POWER - STILL_RELIEF * self.still if field else BAND_POWER
        shared = self.lattice.shared(self.origins) ** power
        same = np.eye(self.phases) * (1 if field else BAND_EMPHASIS)
        phases = np.maximum(same, max(self.still, PHASE_LIKENESS)) * (1 + STILL_EMPHASIS * self.still)
        allowed = set(range(self.patches)) - set(self.banned)
        return Arranger(self.seams.misfit, np.kron(phases, shared), self.lattice.axes, seed, allowed)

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
        misfit = np.rint(self.seams.misfit.reshape(-1, self.variants, 1) * MISFIT_UNIT).clip(0, 65535)
        write_raw(folder / files["misfit"], misfit.astype(np.uint16))
        return {
            "cell": self.lattice.cell,
            "overlap": self.lattice.overlap,
            "origins": self.origins.tolist(),
            "phases": self.phases,
            "mean": [round(value, 6) for value in self.mean],
            "gain": round(self.gain, 4),
            "still": round(self.still, 4),
            "bend": self.bend,
            "caps": self.caps,
            "cap_insets": self.cap_insets,
            "banned": self.banned,
            "pins": self.pins,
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
            raise Damage("a patch lies outside the atlas's page")
        if any(
            overlap % 2 or overlap >= cell
            for overlap, cell in zip(lattice.overlap, lattice.cell, strict=True)
        ):
            raise Damage("the overlap does not suit the cell")
        cells, table = (stored_image(folder, record[name], planes=3) for name in ("arrangement", "seams"))
        if cells.shape[0] != cells.shape[1] or (cells[..., :2] >= (patches, phases)).any():
            raise Damage(f"{record['arrangement']} is not square, or names a patch that is not there")
        rows, knots = table.shape[0] // variants, table.shape[1] // (2 * variants)
        if min(rows, knots) < 2 or table.shape != (rows * variants, 2 * knots * variants, 3):
            raise Damage(f"{record['seams']} does not suit the patches")
        levels = stored_image(folder, record["misfit"], (variants, 2 * patches), planes=1)
        misfit = levels.astype(np.float32) / MISFIT_UNIT
        red, green, blue = (real(value, "mean") for value in record["mean"])
        last = min((c - 1 for c, o in zip(lattice.cell, lattice.overlap, strict=True) if not o), default=0)
        caps = whole(record.get("caps", 0), "caps", 0, last)
        return cls(
            lattice,
            origins,
            phases,
            Seams(table.reshape(variants, rows, variants, 2, knots, 3), misfit.reshape(2, patches, variants)),
            cells[..., 1].astype(np.uint16) * patches + cells[..., 0],
            (red, green, blue),
            real(record["gain"], "gain", 0, 4),
            real(record["still"], "still", 0, 1),
            tuple(whole(patch, "a banned patch", 0, patches - 1) for patch in record["banned"]),
            tuple(
                (*pair([x, y], "a pin", 0, len(cells) - 1), whole(k, "a pin", 0, patches - 1))
                for x, y, k in record["pins"]
            ),
            tuple(real(record.get("bend", (0, 0, 0))[channel], "bend", -1, 1) for channel in range(3)),
            caps,
            pair(record.get("cap_insets", [0, 0]), "cap_insets", 0, last - caps),
        )


def find_tiling(
    pages: Pages,
    frames: int,
    lattice: Lattice,
    patches: int,
    phases: int,
    seed: int,
    usable: np.ndarray | None = None,
    origins: np.ndarray | None = None,
    others: Sequence[Pages] = (),
    side: int = SIDE,
) -> Tiling:
    """Choose patches in a loop of pages, cut the seams between them and arrange them.

    Patches lie wholly where `usable` [row, column] is true, if it is given. With `origins` they are those,
    and none is chosen. With `others`, which are more loops of the same size, patches and seams are a
    compromise over all. `side` is that of the arrangement.
    """
    height, width = pages(0).shape[:2]
    glimpses = [
        reduce(pages(t), fit_size(width, height, SURVEY_PIXELS))
        for t in knot_frames(frames, 1, HELD_TIME_KNOTS)
    ]
    still = still_share(to_float(np.stack(glimpses)), lattice.axes)
    times = knot_frames(frames, phases, HELD_TIME_KNOTS if still > STILL else MOST_TIME_KNOTS).tolist()
    banks = [[bank(time) for time in times] for bank in (pages, *others)]
    size = fit_size(
        width,
        height,
        SURVEY_PIXELS * int(np.clip(width / (PATCHES_ACROSS * lattice.patch[0]), 1, MOST_SURVEYS)),
    )

    def shrunk(bank: Pages, step: int) -> np.ndarray:
        return np.stack(list(parallel_map(lambda time: to_float(reduce(bank(time + step), size)), times)))

    smalls = [features(shrunk(bank, 0), shrunk(bank, 1)) for bank in (pages, *others)]
    colour, motion = smalls[0][..., :-2], np.mean([small[..., -2:] for small in smalls], 0)
    still = still if still > STILL else still_share(colour, lattice.axes)
    if origins is None and lattice.axes == Axes.T:
        origins = np.zeros((1, 2), int)
    elif origins is None:
        free = free_origins(np.ones((height, width), bool) if usable is None else usable, lattice.patch)
        regular = in_step(banks[0][0], lattice, free)
        candidates = scatter(
            regular if regular.sum() >= min(patches, FEWEST_IN_STEP) else free, np.random.default_rng(seed)
        )
        small = np.concatenate([*(small[..., :-2] for small in smalls), motion], axis=3)
        closely = spread_out(frames, DETAIL_THRIFT * height * width)
        energy = np.mean(list(parallel_map(lambda t: energies(pages(t), pages(t - 1), size), closely)), 0)
        origins = choose_patches(small, energy, (width, height), lattice, candidates, patches, still)
    footage = Footage(banks, motion, still, softness(colour, lattice.axes))
    seams = cut_seams(footage, lattice, origins, phases)
    mean = tuple(channel_moments(colour[..., :3])[0].tolist())
    tiling = Tiling(lattice, origins, phases, seams, np.empty(0), mean, 0.0, still).rearranged(seed, side)
    # One mean holds only where the picture is even in both directions and solid.
    even = lattice.axes == Axes.XYT and not see_through(colour)
    return replace(tiling, gain=footage.softness * _seam_gain(pages, frames, tiling)) if even else tiling


def _seam_gain(pages: Pages, frames: int, tiling: Tiling) -> float:
    """The gain that keeps detail and motion in the seams, measured on overlaps of the arrangement."""
    (width, height), (cell, _) = tiling.lattice.patch, tiling.lattice.cell

    def overlap(variant: int, time: int, columns: slice) -> np.ndarray:
        phase, patch = divmod(variant, tiling.patches)
        x, y = tiling.origins[patch]
        now = time + phase * frames // tiling.phases
        return np.stack([pages(t)[y : y + height, x : x + width][:, columns] for t in (now, now + 1)])

    pairs = tiling.arrangement[:GAIN_PAIRS, :2].tolist()
    sides = (slice(cell, None), slice(width - cell))
    return measured_gain(
        [overlap(pair[side], n * frames // GAIN_PAIRS, sides[side]) for side in (0, 1)]
        for n, pair in enumerate(pairs)
    )
