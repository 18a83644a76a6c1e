"""A model's texture: basis images and a table of their weights, or else the model's frames, baked.

A shader cannot remember, so the model is run once and its weights stored. Any frame then renders alone.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ...base.limits import need_memory
from ...base.message import control
from ...image.colour import from_float, to_float
from ...texture.atlas import LARGEST_SIDE, Atlas
from ...texture.basis import ZERO, bank_steps
from ...texture.palette import CELLS, Palette
from ...texture.record import Damage, real, whole
from ...texture.stored_image import stored_image
from ...texture.texture import Painter, Size, SynthesisSettings, Texture
from ..edits.timeline import SEED_STEP
from .decoder import BOUNDS, Decoder, weights_at
from .packing import StoredChroma, threes, unpack_images
from .settings import MOST_INTENSITY, MOST_SPEED

LENGTH = LARGEST_SIDE
"""Frames in the table, one a row: 11 minutes at 25 frames a second."""
TABLE, PALETTE = "weights.png", "palette.png"


@dataclass(kw_only=True, eq=False)
class ModelTexture(Texture):
    atlas: Atlas
    table: np.ndarray | None = None
    """uint8 [LENGTH, component] about the grey ZERO. None where the atlas holds a baked loop."""
    scales: np.ndarray | None = None
    """[component]: the weight of a basis image is its scale times (table / 255 - ZERO)."""
    chroma: StoredChroma | None = None
    """None where the basis images are stored in RGB."""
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
        assert self.palette and self.scales is not None
        banks, count, mean = self.atlas.layout.banks, len(self.scales), to_float(self.atlas.page(0))
        needed = (1 + count + BOUNDS) * mean.nbytes
        need_memory(needed, f"{self.name}: drawing", f"Analyse with a smaller {control('scale')}.")
        images = unpack_images(self.atlas, count, self.chroma)
        bounds = [self.atlas.page(0, bank) for bank in range(banks - BOUNDS, banks)]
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
            _write_table(folder / PALETTE, self.palette.steps)
            record["palette"] = {"file": PALETTE, "peak": self.palette.peak}
            _write_table(folder / TABLE, self.table_picture())
            controls = {"speed": self.speed, "intensity": self.intensity}
            record["weights"] = {"file": TABLE, "scales": self.scales.tolist(), **controls}
        if self.chroma:
            record["chroma"] = self.chroma.write(folder)
        return record

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "ModelTexture":
        atlas = Atlas.read(folder, record["atlas"], shared["alpha"])
        weights, figures = record["weights"], record["figures"]
        real(figures["energy"], "energy", 0, 1)
        whole(figures["components"], "components", 1)
        count, chroma = 0 if weights is None else len(weights["scales"]), record.get("chroma")
        images = count if chroma is None else threes(count) * (1 + shared["alpha"])
        pages = (shared["frames"], 1) if weights is None else (1, 1 + images + BOUNDS)
        if (atlas.layout.page, atlas.layout.frames, atlas.layout.banks) != (shared["size"], *pages):
            raise Damage("the atlas does not suit the model")
        if weights is None:
            return cls(atlas=atlas, figures=figures, **shared)
        bank_steps(atlas.layout)
        scales = np.array([real(scale, "a scale", 0, 1e12) for scale in weights["scales"]])
        table = stored_image(folder, weights["file"], (threes(count), LENGTH), planes=3)
        steps = stored_image(folder, record["palette"]["file"], (CELLS**2, CELLS), planes=3)
        if any(image.dtype != np.uint8 for image in (table, steps)):
            raise Damage("the weights or the palette are not 8-bit RGB")
        return cls(
            atlas=atlas,
            table=table.reshape(LENGTH, -1)[:, : len(scales)],
            scales=scales,
            chroma=None if chroma is None else StoredChroma.read(folder, chroma, shared["size"], count),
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
            "colour": self.chroma.chroma.method if self.chroma else "rgb",
            "memory": self.atlas.memory + (self.chroma.atlas.memory if self.chroma else 0),
        }


def _write_table(path: Path, table: np.ndarray) -> None:
    """Store uint8 RGB as a PNG. Unlike footage, a table repeats itself, so a full search halves it."""
    path.write_bytes(cv2.imencode(".png", table[..., ::-1], (cv2.IMWRITE_PNG_COMPRESSION, 5))[1].tobytes())
