"""A model's texture: basis images and a table of their weights, or else the model's frames, baked.

A shader cannot remember, so the model is run once and its weights stored. Any frame then renders alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...base.limits import need_memory
from ...image.colour import from_float, to_float
from ...media import write_raw
from ...texture.atlas import GUTTER, LARGEST_SIDE, Atlas
from ...texture.basis import ZERO, BankLayout, bank_steps, pack_banks
from ...texture.record import real, whole
from ...texture.stored_image import stored_image
from ...texture.texture import Painter, Size, SynthesisSettings, Texture
from ..edits.timeline import SEED_STEP
from .decoder import BOUNDS, CELLS, Decoder, Palette, weights_at
from .settings import MOST_INTENSITY, MOST_SPEED

LENGTH = LARGEST_SIDE
"""Frames in the table, one a row: 11 minutes at 25 frames a second."""
TABLE, PALETTE = "weights.png", "palette.png"


def basis_layout(size: Size, components: int) -> BankLayout:
    """The atlas for the mean, this many basis images and the bounds."""
    return BankLayout(size, 1, banks=1 + components + BOUNDS, gutter=GUTTER)


def pack_model(decoder: Decoder, states: np.ndarray, dtype: np.dtype) -> tuple[Atlas, np.ndarray, np.ndarray]:
    """The `atlas`, `table` and `scales` of a texture that plays `states` [LENGTH, component]."""
    peaks = np.array([max(image.max(), -image.min()) / (1 - ZERO) + 1e-12 for image in decoder.images])
    reach = np.abs(states).max(0) / (1 - ZERO) + 1e-12

    def banks() -> Iterator[np.ndarray]:
        yield decoder.mean
        yield from (decoder.images[k] / np.float32(peak) + np.float32(ZERO) for k, peak in enumerate(peaks))
        yield from decoder.bounds

    layout = basis_layout((decoder.mean.shape[1], decoder.mean.shape[0]), len(peaks))
    atlas = pack_banks(layout, (from_float(bank, dtype)[None] for bank in banks()), "Packing")
    return atlas, from_float(states / reach + ZERO, np.uint8), peaks * reach


@dataclass(kw_only=True, eq=False)
class ModelTexture(Texture):
    atlas: Atlas
    table: np.ndarray | None = None
    """uint8 [LENGTH, component] about the grey ZERO. None where the atlas holds a baked loop."""
    scales: np.ndarray | None = None
    """[component]: the weight of a basis image is its scale times (table / 255 - ZERO)."""
    palette: Palette | None = None
    speed: float = 1.0
    intensity: float = 1.0
    """The defaults of the Speed and Intensity sockets."""
    figures: dict[str, Any]
    """What the analysis found, for `dynatile info`: energy, components and so on."""

    @property
    def loops(self) -> bool:
        return self.table is None

    def start(self, seed: int) -> int:
        """The frame of the table, or of a baked flipbook, at which a Seed starts."""
        if self.atlas.layout.sequence:
            return 0
        return seed * SEED_STEP % LENGTH

    def decoder(self) -> Decoder:
        """The stored images, ready to sum."""
        assert self.palette
        layout, mean = self.atlas.layout, to_float(self.atlas.page(0))
        need_memory(layout.banks * mean.nbytes, f"{self.name}: drawing", "Analyse with a smaller --scale.")
        images = np.empty((layout.banks - 1 - BOUNDS, *mean.shape), np.float32)
        for bank, image in enumerate(images, 1):
            np.subtract(to_float(self.atlas.page(0, bank)), np.float32(ZERO), out=image)
        bounds = [self.atlas.page(0, bank) for bank in range(len(images) + 1, layout.banks)]
        return Decoder(mean, images, to_float(np.stack(bounds)), self.palette)

    def painter(self, size: Size, settings: SynthesisSettings) -> Painter:
        start, (width, height) = self.start(settings.seed), size
        stretch = ((0, max(0, height - self.size[1])), (0, max(0, width - self.size[0])), (0, 0))

        def framed(page: np.ndarray) -> np.ndarray:
            return page if size == self.size else np.pad(page[:height, :width], stretch, "edge")

        if self.table is None:
            return lambda t: framed(self.atlas.page(start + t))
        decoder, dtype = self.decoder(), self.atlas.page(0).dtype
        table = (to_float(self.table) - np.float32(ZERO)) * self.scales
        return lambda t: framed(
            from_float(decoder.picture(weights_at(table, start + t * self.speed), self.intensity), dtype)
        )

    def table_picture(self) -> np.ndarray:
        """The table as uint8 [LENGTH, column, RGB], three components to a pixel."""
        assert self.table is not None
        return np.pad(self.table, ((0, 0), (0, -self.table.shape[1] % 3))).reshape(LENGTH, -1, 3)

    def write(self, folder: Path) -> dict[str, Any]:
        record = {"atlas": self.atlas.write(folder), "figures": self.figures, "weights": None}
        if self.scales is not None and self.palette:
            write_raw(folder / PALETTE, self.palette.steps)
            record["palette"] = {"file": PALETTE, "peak": self.palette.peak}
            write_raw(folder / TABLE, self.table_picture())
            controls = {"speed": self.speed, "intensity": self.intensity}
            record["weights"] = {"file": TABLE, "scales": self.scales.tolist(), **controls}
        return record

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "ModelTexture":
        atlas, weights, figures = Atlas.read(folder, record["atlas"]), record["weights"], record["figures"]
        real(figures["energy"], "energy", 0, 1)
        whole(figures["components"], "components", 1)
        pages = (shared["frames"], 1) if weights is None else (1, 1 + len(weights["scales"]) + BOUNDS)
        if (atlas.layout.page, atlas.layout.frames, atlas.layout.banks) != (shared["size"], *pages):
            raise ValueError("the atlas does not suit the model")
        if weights is None:
            return cls(atlas=atlas, figures=figures, **shared)
        bank_steps(atlas.layout)
        scales = np.array([real(scale, "a scale", 0, 1e12) for scale in weights["scales"]])
        table = stored_image(folder, weights["file"], (-(-len(scales) // 3), LENGTH))
        steps = stored_image(folder, record["palette"]["file"], (CELLS**2, CELLS))
        if any(image.dtype != np.uint8 or image.shape[2] != 3 for image in (table, steps)):
            raise ValueError("the weights or the palette are not 8-bit RGB")
        return cls(
            atlas=atlas,
            table=table.reshape(LENGTH, -1)[:, : len(scales)],
            scales=scales,
            palette=Palette(steps, real(record["palette"]["peak"], "peak", 1)),
            speed=real(weights["speed"], "speed", -MOST_SPEED, MOST_SPEED),
            intensity=real(weights["intensity"], "intensity", 0, MOST_INTENSITY),
            figures=figures,
            **shared,
        )

    def describe(self) -> dict[str, Any]:
        return self.figures | {
            "baked": self.loops,
            "period": self.frames if self.loops else LENGTH,
            "layout": "sequence" if self.atlas.layout.sequence else "flipbook",
            "memory": self.atlas.memory,
        }
