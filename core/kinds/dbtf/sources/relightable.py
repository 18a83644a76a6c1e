"""Relightable pictures, which hold a function of the light for each pixel, and Relight's folders of them.

A set is made from one by drawing it under a dome of lights.

A Relight folder holds an RGB picture for each term, with its scale and bias in `info.json`. Its polynomial's
order is 1, u, v, u^2, uv, v^2.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ....base.errors import DynatileError
from ....base.limits import need_memory
from ....files.text import read_text
from ....image.colour import from_float, to_depth
from ....media import read_image
from ....media.clip import Clip
from ..directions import unit

# The count of lights at each theta. Fits go astray nearer to the horizon, where few photographs are taken.
DOME = {0: 1, 20: 6, 40: 12, 55: 14, 70: 16}
Terms = Callable[[float, float, float], list[float]]
"""The weights of the planes, for a unit vector towards the light."""


@dataclass(frozen=True, eq=False)
class Relightable:
    planes: np.ndarray
    """Uint8 [term, row, column, channel], with one channel or three."""
    scale: np.ndarray
    """[term, channel]. A plane's coefficient is `(plane - bias) * scale`, with white at 1."""
    bias: np.ndarray
    terms: Terms
    colour: np.ndarray | None = None
    """The uint8 picture that planes of one channel lighten and darken."""

    def lit(self, theta: float, phi: float) -> np.ndarray:
        weights = np.array(self.terms(*unit(np.array([theta, phi])).tolist()))[:, None] * self.scale
        total = np.full(self.planes.shape[1:], -(weights * self.bias).sum(0), np.float32)
        for plane, weight in zip(self.planes, weights.astype(np.float32), strict=True):
            total += plane * weight
        return from_float(total if self.colour is None else total * self.colour / 255, np.uint8)


def under_dome(picture: Relightable, name: str) -> tuple[list[Clip], np.ndarray]:
    """A still for each light, and their angles as a set's are given."""
    lights = [(theta, 360 * n / count) for theta, count in DOME.items() for n in range(count)]
    height, width = picture.planes.shape[1:3]

    def read(light: tuple[float, float], start: int, stop: int) -> Iterator[np.ndarray]:
        return (picture.lit(*light) for _ in range(start, stop))

    clips = [Clip(partial(read, light), 1, width, height, name=name) for light in lights]
    return clips, np.pad(np.array(lights, float), ((0, 0), (0, 2)))


def _polynomial(x: float, y: float, z: float) -> list[float]:
    return [1, x, y, x * x, x * y, y * y]


def _harmonics(x: float, y: float, z: float) -> list[float]:
    """The hemispherical harmonics of Gautron et al. (2004), with the signs that RTI viewers give them."""
    phi, ring, slope = np.arctan2(y, x), np.sqrt(max(z - z * z, 0)), 2 * z - 1
    terms = [
        (1 / 2, 1),
        (6, np.cos(phi) * ring),
        (3 / 2, slope),
        (6, np.sin(phi) * ring),
        (30, -np.cos(2 * phi) * ring**2),
        (30, np.cos(phi) * slope * ring),
        (5 / 2, 1 - 6 * ring**2),
        (30, np.sin(phi) * slope * ring),
        (30, -np.sin(2 * phi) * ring**2),
    ]
    return [float(np.sqrt(square / np.pi) * term) for square, term in terms]


_BASES: dict[tuple[str, int], Terms] = {
    ("ptm", 6): _polynomial,
    ("hsh", 9): _harmonics,
    ("hsh", 4): lambda *light: _harmonics(*light)[:4],
}


def read_relight(folder: Path) -> Relightable:
    """The planes of a Relight folder that holds PTM or HSH in RGB."""
    record = folder / "info.json"
    try:
        info = json.loads(read_text(record))
        kind, space, count = str(info["type"]), info.get("colorspace", "rgb"), int(info["nplanes"]) // 3
        if space != "rgb" or (kind, count) not in _BASES or len(info["materials"]) != 1:
            raise DynatileError(
                f"{folder}: holds Relight's {kind} in {space}, which is not read. Export it as PTM or HSH in "
                "RGB, or give the photographs' .lp file."
            )
        scale, bias = (
            np.array(info["materials"][0][key], float).reshape(count, 3) for key in ("scale", "bias")
        )
        if not np.isfinite([scale, bias]).all():
            raise ValueError
    except (ValueError, LookupError, TypeError, OverflowError) as error:
        raise DynatileError(f"{record}: is damaged. Export it from Relight again.") from error
    planes: list[np.ndarray] = []
    for number in range(count):
        if not (file := min(folder.glob(f"plane_{number}.[jp][pn]*g"), default=None)):
            raise DynatileError(
                f"{folder}: has no plane_{number}.jpg. Export it as images, and not as tiles."
            )
        planes.append(to_depth(read_image(file)[..., :3], np.uint8))
        if planes[-1].shape != planes[0].shape:
            raise DynatileError(f"{file}: is not as large as the other planes. Export the folder again.")
        need_memory(planes[0].nbytes * (2 * count - number), f"{folder}: reading it", "Export a smaller one")
    return Relightable(np.stack(planes), scale / 255, bias * 255, _BASES[kind, count])
