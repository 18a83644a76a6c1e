"""How the banks of an atlas answer to the light and the view. `shaders.lighting.appearance` is the twin.

A multi-light texture is an ordinary tiled one, its surface, whose atlas has many banks. Under one light and
from one view, a page is a weighted sum of banks. So the surface is played, edited and drawn as any other.
"""

from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import DynatileError
from ...base.limits import MOST_SAMPLES
from ...image.colour import LUMA, to_float, to_linear
from ...media import write_raw
from ...texture.atlas import Atlas, Layout
from ...texture.basis import bank_steps, weighted_sum
from ...texture.record import Damage, real, whole
from ...texture.stored_image import stored_image
from ...texture.texture import SynthesisSettings
from .directions import unit
from .lighting import Lighting
from .neighbours import Slots
from .parallax import Parallax
from .shades import shaded_sum

# Samples in a row of the image of values, which keeps its sides within what readers take.
FOLD = 64
# A sample's pattern is scaled to another mean colour by the ratio of their levels: mean @ LEVEL + DARK.
# Some luma in each channel, and a floor, keep a black channel's noise from being brought up.
LEVEL, DARK = 0.75 * np.eye(3) + 0.25 * LUMA[:, None], 0.02
METHODS = ("factorise", "blend", "select")


@dataclass(frozen=True, eq=False)
class Soft:
    """For each view, the picture under soft light: the mean of all its lights, where they are aligned."""

    banks: np.ndarray
    """[view]. The basis images of a view follow its soft picture."""
    means: np.ndarray
    """[view, RGB], on the sRGB curve."""
    gains: np.ndarray
    """[view, RGB]: the factor on its linear light under an even white sky."""

    @classmethod
    def of(
        cls, angles: np.ndarray, lit: np.ndarray, banks: np.ndarray, means: np.ndarray, own: np.ndarray
    ) -> "Soft":
        """`lit` and `own` are the mean linear light of each sample and of each soft picture."""
        return cls(banks, means, Lighting(angles, lit).under_sky() / np.maximum(own, 1e-4))


@dataclass(frozen=True, eq=False)
class Appearance:
    angles: np.ndarray
    """[sample, (light theta, light phi, view theta, view phi)] in degrees."""
    values: np.ndarray
    """Float32 [sample, value]: the mean RGB, then the weight of each basis image."""
    methods: tuple[str, str]
    """What is done between lights and between views."""
    primary: int
    """The sample that is shown where no direction is given."""
    soft: Soft
    depth: float | None = None
    """How far white stands above black in the last bank, in texels; None if that bank is no height."""
    by_view: bool = True
    """Whether each view is drawn whole, and then they are blended. If not, they meet within each cell."""
    shades: bool = False
    """Whether the basis images are grey, and lie three to a bank. See `shaded_sum`."""
    parallax: Parallax | None = None

    @property
    def factorised(self) -> bool:
        return self.methods[0] == "factorise"

    @property
    def by_cell(self) -> bool:
        """Whether each cell selects its own samples."""
        return "select" in self.methods and not self.by_view

    @property
    def primary_view(self) -> int:
        return self.view_of(self.primary)

    @property
    def soft_mean(self) -> tuple[float, ...]:
        """The mean RGB of the primary view's soft picture."""
        return tuple(self.soft.means[self.primary_view].tolist())

    def view_of(self, sample: int) -> int:
        return next(view for view, rows in enumerate(self.lighting.rows) if sample in rows)

    @cached_property
    def lighting(self) -> Lighting:
        return Lighting(self.angles, self.values, self.by_view)

    def directions(self, settings: SynthesisSettings) -> tuple[np.ndarray, np.ndarray]:
        """Unit vectors to the light and to the camera: as asked, or else the primary sample's."""
        for name, given in (("light", settings.light), ("view", settings.view)):
            if given and not 0 <= given[0] <= 180:
                raise DynatileError(
                    f"--{name} {given[0]:g},{given[1]:g} cannot be used: give THETA, the angle from the "
                    "normal, from 0 to 180."
                )
        own = self.angles[self.primary]
        return unit(settings.light or own[:2]), unit(settings.view or own[2:])

    def summed(self, atlas: Atlas, frame: int, values: np.ndarray, view: int) -> np.ndarray:
        """The float32 page that these values of a factorised view describe."""
        return (shaded_sum if self.shades else weighted_sum)(
            atlas, frame, values[3:], int(self.soft.banks[view])
        )

    def blended(
        self, atlas: Atlas, frame: int, lights: Slots, views: Slots, mean: np.ndarray, part: Any = np.s_[:]
    ) -> np.ndarray:
        """A `part` of the samples' pages, each brought to the `mean` colour, and added up as float32."""
        total, offset = np.zeros(atlas.page(frame)[part].shape, np.float32), np.r_[mean, 0]
        for light, first in lights:
            for view, second in views:
                if (share := first * second) > 1e-6:
                    bank = self.lighting.samples[view, light]
                    level = (mean @ LEVEL + DARK) / (self.values[bank] @ LEVEL + DARK)
                    factor = (share * np.r_[level, 1]).astype(np.float32)
                    total += to_float(atlas.page(frame, bank)[part]) * factor[: total.shape[2]]
                    offset[:3] -= factor[:3] * self.values[bank]
        total += offset[: total.shape[2]].astype(np.float32)
        return total

    def write(self, folder: Path, suffix: str = "") -> dict[str, Any]:
        """Write the values, with `suffix` in the name; return the entries for texture.json."""
        padded = np.pad(self.values, ((0, -len(self.values) % FOLD), (0, 0))).astype(np.float32)
        write_raw(folder / f"values{suffix}.exr", padded.reshape(len(padded) // FOLD, -1))
        return {
            "between_lights": self.methods[0],
            "between_views": self.methods[1],
            "by_view": self.by_view,
            "components": self.values.shape[1] - 3,
            "shades": self.shades,
            "parallax": self.parallax and asdict(self.parallax),
            "primary": self.primary,
            "depth": self.depth,
            "values": f"values{suffix}.exr",
            "soft": {name: part.round(5).tolist() for name, part in vars(self.soft).items()},
            "directions": self.angles.tolist(),
        }

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], layout: Layout) -> "Appearance":
        """Undo `write`, for an atlas of this layout."""
        angles = np.array(record["directions"], float)
        if angles.shape[1:] != (4,) or len(angles) > MOST_SAMPLES or not np.isfinite(angles).all():
            raise Damage("directions is not a list of four angles for each sample")
        if np.abs(angles[:, ::2] - 45).max() > 45:
            raise Damage("a direction lies below the horizon")
        methods = record["between_lights"], record["between_views"]
        factorised = methods[0] == "factorise"
        if not set(methods) <= set(METHODS) or methods[1] == ("blend" if factorised else "factorise"):
            raise Damage("between_lights or between_views is not a known method")
        if not factorised and layout.banks < len(angles):
            raise Damage("the atlas does not hold every sample")
        shades = factorised and bool(record.get("shades"))
        most = (layout.banks - 1) * factorised * (3 if shades else 1)
        count = 3 + whole(record.get("components", most), "components", 0, most)
        values = stored_image(folder, record["values"], (FOLD * count, -(-len(angles) // FOLD)), planes=1)
        if not np.isfinite(values).all():
            raise Damage(f"{record['values']} does not hold plain numbers")
        values = values.reshape(-1, count)[: len(angles)].astype(np.float32)
        rows = Lighting(angles, values).rows
        soft = (
            _read_soft(record["soft"], len(rows))
            if "soft" in record
            else _guess_soft(angles, values, rows, factorised)
        )
        if shades and count % 3:
            raise Damage("its shades do not fill their banks")
        steps, images = bank_steps(layout), np.arange(count // 3 if shades else count - 2)
        if (steps[soft.banks[:, None] + images] != steps[soft.banks, None] + steps[images]).any():
            raise Damage("the atlas's grid does not suit its bases")
        primary = whole(record["primary"], "primary", 0, len(angles) - 1)
        depth = None if record.get("depth") is None else real(record["depth"], "depth", 0)
        by_view, heights = bool(record.get("by_view")), record.get("parallax")
        parallax = Parallax.read(heights, len(rows), layout.banks) if heights and by_view else None
        return cls(angles, values, methods, primary, soft, depth, by_view, shades, parallax)

    def describe(self) -> dict[str, Any]:
        """Its entries for `dynatile info`."""
        lights, views = (len(np.unique(unit(a).round(6) + 0.0, axis=0)) for a in np.hsplit(self.angles, 2))
        return {
            "samples": len(self.angles),
            "lights": lights,
            "views": views,
            "between_lights": self.methods[0],
            "between_views": self.methods[1],
            "components": self.values.shape[1] - 3,
            "bases": len(np.unique(self.soft.banks)) * self.factorised,
            "depth": self.depth,
            "parallax": bool(self.parallax),
        }


def _read_soft(record: dict[str, Any], views: int) -> Soft:
    banks = np.array([whole(bank, "a soft bank", 0, 2**24) for bank in record["banks"]])
    means, gains = (np.array(record[name], float) for name in ("means", "gains"))
    if (banks.shape, means.shape, gains.shape) != ((views,), (views, 3), (views, 3)):
        raise Damage("soft does not describe each view")
    if not np.isfinite([means, gains]).all():
        raise Damage("soft does not hold plain numbers")
    return Soft(banks, means, gains)


def _guess_soft(angles: np.ndarray, values: np.ndarray, rows: list[np.ndarray], factorised: bool) -> Soft:
    """Where a folder names no soft pictures: the one mean, or each view's sample under its highest light."""
    banks = np.array([0 if factorised else own[angles[own, 0].argmin()] for own in rows])
    means = np.tile(values[:, :3].mean(0), (len(rows), 1)) if factorised else values[banks]
    return Soft.of(angles, to_linear(values[:, :3]), banks, means, to_linear(means))
