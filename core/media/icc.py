"""Apply a picture's ICC profile, with Little CMS through Pillow. Pillow is loaded only when one is met."""

import io
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..image import colour

# Pillow converts 8 bits only, so deeper pictures are interpolated between these levels. They are closer in
# the shadows, where a linear profile is steep.
_LEVELS = np.unique(np.rint(255 * np.linspace(0, 1, 48) ** 1.6)).astype(np.uint8)
_MODES = {"RGB ": "RGB", "GRAY": "L"}

Conversion = Callable[[np.ndarray], np.ndarray]


def to_srgb(
    pixels: np.ndarray, profile: bytes, name: object, notes: dict[str, str], problems: dict[str, str]
) -> np.ndarray:
    """uint8 or uint16 RGB(A) in the profile's colours, as sRGB. Colours outside sRGB are clipped."""
    try:
        found = _conversion(profile)
    except (ImportError, ValueError) as error:
        cause = f"needs Pillow, which did not load ({error})" if isinstance(error, ImportError) else error
        problems["profile"] = (
            f"{name}: its colour profile {cause}, so its colours may be off. Export it as sRGB."
        )
        return pixels
    if found is None:
        return pixels
    title, convert, lattice = found
    notes["profile"] = f"{name}: converted from its colour profile, {title}, to sRGB."
    result = pixels.copy()
    result[..., :3] = convert(pixels[..., :3]) if pixels.dtype == np.uint8 else _deep(pixels, lattice)
    return result


@lru_cache(4)
def _conversion(profile: bytes) -> tuple[str, Conversion, np.ndarray] | None:
    """The profile's name, its conversion, and that of every three `_LEVELS`. None if it is sRGB already."""
    from PIL import Image, ImageCms

    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        mode = _MODES.get(source.profile.xcolor_space)
        if mode is None:
            raise ValueError(f"is for {source.profile.xcolor_space.strip()} and was not applied")
        # Without its cache, one transform may serve several threads.
        transform = ImageCms.buildTransform(
            source,
            ImageCms.createProfile("sRGB"),
            mode,
            "RGB",
            ImageCms.Intent.RELATIVE_COLORIMETRIC,
            flags=ImageCms.Flags.NOCACHE | ImageCms.Flags.BLACKPOINTCOMPENSATION,
        )
    except (OSError, ImageCms.PyCMSError) as error:
        raise ValueError("is damaged") from error

    def convert(rgb: np.ndarray) -> np.ndarray:
        stored = np.ascontiguousarray(rgb if mode == "RGB" else rgb[..., 0])
        return np.asarray(transform.apply(Image.fromarray(stored)))

    grid = np.stack(np.meshgrid(*[_LEVELS] * 3, indexing="ij"), -1)
    lattice = convert(grid.reshape(len(_LEVELS), -1, 3)).reshape(grid.shape).astype(np.float32)
    if np.abs(lattice - (grid if mode == "RGB" else grid[..., :1])).max() <= 2:
        return None
    return (source.profile.profile_description or "unnamed").strip(), convert, lattice


def _deep(pixels: np.ndarray, lattice: np.ndarray) -> np.ndarray:
    from scipy.ndimage import map_coordinates

    places = np.interp(np.arange(65536) / 257, _LEVELS, np.arange(len(_LEVELS))).astype(np.float32)
    result = np.empty((*pixels.shape[:2], 3), np.uint16)
    for top in range(0, len(pixels), 64):
        at = np.moveaxis(places[pixels[top : top + 64, :, :3]], 2, 0)
        found = [map_coordinates(lattice[..., c], at, order=1, mode="nearest") for c in range(3)]
        result[top : top + 64] = colour.from_float(np.dstack(found) / 255, np.uint16)
    return result
