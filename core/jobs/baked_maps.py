"""From the values that Cycles baked to the 8-bit maps of a Principled material.

The values are linear and multiplied by alpha: `colour`, `glow`, and `shape`, which is a normal's two tangent
parts and one less the roughness. `clear` is one less alpha, and `covered` marks the pixels that were baked.
A texture's channels go by their own names, and are as they were drawn.
"""

from collections.abc import Mapping

import cv2
import numpy as np

from ..image.colour import from_float, to_srgb
from ..texture.channels import CHANNELS

# Alpha scales a Principled BSDF's emission. So alpha is raised where the emission would otherwise have to be
# over this many times the brightest glow.
MOST_GAIN = 4.0
# Where alpha is under about this, a map takes its values from the pixels around, or filtering would darken.
FAINT, AROUND = 0.002, (15, 15)


def _alpha(values: Mapping[str, np.ndarray]) -> np.ndarray:
    """[row, column, 1], in whole levels."""
    if "clear" not in values:
        return np.ones((*values["covered"].shape, 1), np.float32)
    alpha = 1 - values["clear"]
    if "glow" in values:
        peak = values["glow"].max(2, keepdims=True)
        alpha = np.maximum(alpha, peak / (MOST_GAIN * max(float(peak.max()), 1e-6)))
    return np.rint(alpha.clip(0, 1) * 255) / 255


def _straight(values: Mapping[str, np.ndarray], name: str, alpha: np.ndarray) -> np.ndarray:
    covered = values["covered"][..., None]
    value, weight = values[name] * covered, alpha * covered
    if weight.min() == 1:
        return value
    mean = value.sum((0, 1), np.float64) / max(weight.sum(dtype=np.float64), 1e-9)
    near = (cv2.blur(value, AROUND) + FAINT * mean.astype(np.float32)) / (
        cv2.blur(weight, AROUND)[..., None] + FAINT
    )
    return np.where(weight > FAINT, value / np.maximum(weight, FAINT), near)


def shows_through(values: Mapping[str, np.ndarray]) -> bool:
    """Whether any pixel that was baked is less than opaque."""
    return bool((_alpha(values)[values["covered"]] < 1).any())


def brightest(values: Mapping[str, np.ndarray]) -> float:
    """The least Emission Strength at which the map of emission is not clipped."""
    return float(_straight(values, "glow", _alpha(values)).max()) if "glow" in values else 0.0


def baked_maps(values: Mapping[str, np.ndarray], strength: float, apart: bool) -> dict[str, np.ndarray]:
    """uint8 [row, column, channel] by name. Alpha is in the colour's map, unless it has to be `apart`."""
    alpha = _alpha(values)
    maps = {"color": np.zeros((*alpha.shape[:2], 3), np.float32)}
    if "colour" in values:
        maps["color"] = to_srgb(_straight(values, "colour", alpha))
        shape = _straight(values, "shape", alpha)
        out = np.sqrt(np.maximum(1 - np.square(shape[..., :2]).sum(2), 0))
        maps["normal"] = np.dstack([shape[..., :2], out]) / 2 + 0.5
        maps["roughness"] = (1 - shape[..., 2:]).repeat(3, 2)
    if "glow" in values:
        maps["emission"] = to_srgb(_straight(values, "glow", alpha) / strength)
    if "clear" in values and apart:
        maps["alpha"] = alpha.repeat(3, 2)
    elif "clear" in values:
        maps["color"] = np.dstack([maps["color"], alpha])
    maps |= {name: values[name].repeat(3, 2) for name in CHANNELS if name in values}
    return {name: from_float(picture, np.uint8) for name, picture in maps.items()}
