"""A multi-light texture: one tiling, and an atlas that holds either basis images or every sample."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.limits import MOST_SAMPLES
from ...image.colour import LUMA, from_float, to_float, to_linear, to_srgb
from ...media import write_image, write_raw
from ...texture.atlas import Atlas
from ...texture.basis import bank_steps, weighted_sum
from ...texture.record import whole
from ...texture.stored_image import stored_image
from ...texture.texture import Painter, Size, SynthesisSettings, Texture
from ...tiling.compose import CellPicture, cell_pictures, compose
from ...tiling.tiling import Tiling
from .directions import unit
from .lighting import Lighting
from .neighbours import RESTORE, SPREAD, Slots, select
from .plot import hemispheres

PLOT = "directions.png"
VALUES = "values.exr"
# Samples in a row of VALUES, which keeps its sides within what readers take.
FOLD = 64
# A sample's pattern is scaled to another mean colour by the ratio of their levels: mean @ LEVEL + DARK.
# Some luma in each channel, and a floor, keep a black channel's noise from being brought up.
LEVEL, DARK = 0.75 * np.eye(3) + 0.25 * LUMA[:, None], 0.02
METHODS = ("factorise", "blend", "select")


@dataclass(kw_only=True, eq=False)
class DbtfTexture(Texture):
    atlas: Atlas
    tiling: Tiling
    angles: np.ndarray
    """[sample, (light theta, light phi, view theta, view phi)] in degrees."""
    values: np.ndarray
    """Float32 [sample, value]: the mean RGB, then the weight of each basis image."""
    methods: tuple[str, str]
    """What is done between lights and between views. Both are `factorise`, or neither."""
    primary: int
    """The sample that is shown where no direction is given."""

    @property
    def factorised(self) -> bool:
        return self.methods[0] == "factorise"

    @property
    def restore(self) -> float:
        """How much contrast is given back while a cell changes take. It needs an even, solid picture."""
        return RESTORE if self.axes == Axes.XYT and not self.alpha else 0.0

    @cached_property
    def lighting(self) -> Lighting:
        return Lighting(self.angles, self.values)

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

    def painter(self, size: Size, settings: SynthesisSettings) -> Painter:
        light, view = self.directions(settings)
        values, gain = self.lighting.at(light, view)
        tiling = replace(self.tiling, mean=tuple(values[:3].tolist()))
        pictures = self._summed(values[3:]) if self.factorised else self._chosen(values, light, view)
        depth = self.atlas.page(0).dtype

        def paint(time: int) -> np.ndarray:
            picture = compose(tiling, pictures(time), time / self.frames, size, seed=settings.seed)
            if abs(gain - 1) > 1e-3:
                picture[..., :3] = to_srgb(to_linear(picture[..., :3]) * np.float32(gain))
            return from_float(picture, depth)

        return paint

    def _summed(self, weights: np.ndarray) -> Callable[[int], CellPicture]:
        page = lru_cache(2 * self.tiling.phases)(partial(weighted_sum, self.atlas, weights=weights))
        return partial(cell_pictures, self.tiling, lambda time: page(time % self.frames), self.frames)

    def _chosen(self, mean: np.ndarray, light: np.ndarray, view: np.ndarray) -> Callable[[int], CellPicture]:
        """Each cell's samples, brought to the `mean` colour that lies between them."""
        around = self.lighting.lights.blend(light), self.lighting.views.blend(view)
        levels = (mean @ LEVEL + DARK) / (self.values @ LEVEL + DARK)
        samples, (width, height) = self.lighting.samples, self.tiling.lattice.patch

        def slots(axis: int, cell: tuple[int, int]) -> Slots:
            if self.methods[axis] == "blend":
                return around[axis]
            return select(around[axis], (np.dot(SPREAD[axis], cell) + 0.5) % 1, self.restore)

        def picture(time: int, column: int, row: int, variant: int) -> np.ndarray:
            shares: dict[int, float] = {}
            for lit, first in slots(0, (column, row)):
                for seen, second in slots(1, (column, row)):
                    shares[samples[seen, lit]] = shares.get(samples[seen, lit], 0) + first * second
            phase, patch = divmod(variant, self.tiling.patches)
            x, y = self.tiling.origins[patch]
            total = np.zeros((height, width, 3 + self.alpha), np.float32)
            offset = np.r_[mean, 0]
            for bank, share in shares.items():
                if share > 1e-6:
                    page = self.atlas.page(time + phase * self.atlas.layout.span, bank)
                    factor = np.float32(share) * np.r_[levels[bank], 1].astype(np.float32)
                    total += to_float(page[y : y + height, x : x + width]) * factor[: total.shape[2]]
                    offset[:3] -= factor[:3] * self.values[bank]
            total += offset[: total.shape[2]].astype(np.float32)
            return total

        return lambda time: partial(picture, time)

    def write(self, folder: Path) -> dict[str, Any]:
        padded = np.pad(self.values, ((0, -len(self.values) % FOLD), (0, 0))).astype(np.float32)
        write_raw(folder / VALUES, padded.reshape(len(padded) // FOLD, -1))
        write_image(folder / PLOT, hemispheres(self.angles, self.primary))
        return {
            "atlas": self.atlas.write(folder),
            "tiling": self.tiling.write(folder),
            "between_lights": self.methods[0],
            "between_views": self.methods[1],
            "primary": self.primary,
            "values": VALUES,
            "directions": self.angles.tolist(),
        }

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "DbtfTexture":
        atlas = Atlas.read(folder, record["atlas"])
        layout, tiling = atlas.layout, Tiling.read(folder, record["tiling"], atlas.layout.page)
        if (layout.frames, layout.phases, tiling.lattice.axes) != (
            shared["frames"],
            tiling.phases,
            shared["axes"],
        ):
            raise ValueError("the atlas and the tiling disagree on frames, phases or axes")
        angles = np.array(record["directions"], float)
        if angles.shape[1:] != (4,) or len(angles) > MOST_SAMPLES or not np.isfinite(angles).all():
            raise ValueError("directions is not a list of four angles for each sample")
        if np.abs(angles[:, ::2] - 45).max() > 45:
            raise ValueError("a direction lies below the horizon")
        methods = record["between_lights"], record["between_views"]
        if not set(methods) <= set(METHODS) or methods.count("factorise") == 1:
            raise ValueError("between_lights or between_views is not a known method")
        if "factorise" not in methods and layout.banks != len(angles):
            raise ValueError("the atlas does not hold every sample")
        count = 3 + (layout.banks - 1) * ("factorise" in methods)
        values = stored_image(folder, record["values"], (FOLD * count, -(-len(angles) // FOLD)))
        if values.shape[2] != 1 or not np.isfinite(values).all():
            raise ValueError(f"{record['values']} does not hold plain numbers")
        bank_steps(layout)
        return cls(
            atlas=atlas,
            tiling=tiling,
            angles=angles,
            values=values.reshape(-1, count)[: len(angles)].astype(np.float32),
            methods=methods,
            primary=whole(record["primary"], "primary", 0, len(angles) - 1),
            **shared,
        )

    def describe(self) -> dict[str, Any]:
        lights, views = (len(np.unique(unit(a).round(6) + 0.0, axis=0)) for a in np.hsplit(self.angles, 2))
        return {
            "patches": self.tiling.patches,
            "phases": self.tiling.phases,
            "cell": self.tiling.lattice.cell,
            "overlap": self.tiling.lattice.overlap,
            "samples": len(self.angles),
            "lights": lights,
            "views": views,
            "between_lights": self.methods[0],
            "between_views": self.methods[1],
            "components": self.values.shape[1] - 3,
            "layout": "flipbook",
            "memory": self.atlas.memory,
        }
