"""Compress a shader's images for a browser: the tables exactly, and the frames as far as they must be."""

import io

import numpy as np
from PIL import Image, features

from ..core.base.report import track
from .shader import TABLES

BEST, WORST = 88, 12
# A quality is tried on one strip of this many rows in every few, and the result may come out so much larger.
STRIP, EVERY, SAFETY = 64, 10, 1.04
# The longest side that WebP takes.
WEBP_SIDE = 16383


def _encoded(picture: np.ndarray, form: str, **options: object) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(picture).save(stream, form, **options)
    return stream.getvalue()


def _lossy(picture: np.ndarray, quality: int) -> tuple[str, bytes]:
    """Planes that are no colours, such as slopes, need AVIF's full chroma. Some builds of Pillow lack it."""
    if features.check("avif"):
        return "avif", _encoded(picture, "AVIF", quality=quality, speed=9, subsampling="4:4:4")
    if max(picture.shape) > WEBP_SIDE:
        return "png", _encoded(picture, "PNG")
    return "webp", _encoded(picture, "WEBP", quality=quality, alpha_quality=quality, exact=True)


def lightened(images: dict[str, np.ndarray], budget: float) -> dict[str, tuple[str, bytes]]:
    """The suffix and the bytes of each image, all together within `budget` if any quality allows that."""
    tables = images[TABLES]
    exact = ("png", _encoded(tables, "PNG"))
    if max(tables.shape) <= WEBP_SIDE:
        exact = "webp", _encoded(tables, "WEBP", lossless=True, quality=50, method=3)
    sheets = {name: picture for name, picture in images.items() if name != TABLES}
    room = budget - len(exact[1])
    # Tiny images lose nothing.
    if sum(picture.size for picture in sheets.values()) < room:
        return {name: ("png", _encoded(picture, "PNG")) for name, picture in sheets.items()} | {TABLES: exact}
    strips = [picture[np.arange(len(picture)) // STRIP % EVERY == 0] for picture in sheets.values()]

    def expected(quality: int) -> float:
        pairs = zip(strips, sheets.values(), strict=True)
        return sum(len(_lossy(strip, quality)[1]) * len(whole) / len(strip) for strip, whole in pairs)

    quality, error = BEST + 1, SAFETY
    while True:
        low, high = WORST, quality - 1
        while low < high:
            middle = high if high == BEST else (low + high + 1) // 2
            low, high = (middle, high) if expected(middle) * error <= room else (low, middle - 1)
        quality = low
        found = {name: _lossy(sheets[name], quality) for name in track(sheets, "Compressing")}
        size = sum(len(data) for _, data in found.values())
        if size <= room or quality == WORST:
            return found | {TABLES: exact}
        error = SAFETY * size / expected(quality)
