"""Bring other primaries, linear light and HDR curves to the sRGB curve with Rec.709 primaries."""

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from ..image import colour

# Red, green, blue and white, each as CIE x and y.
REC709 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290)
REC2020 = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290)
P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, 0.3127, 0.3290)
PQ, HLG = 16, 18  # transfer codes of ITU-T H.273

HALF_MAX = 65504.0
WHITE_NITS = 203.0  # diffuse white in HDR video (ITU-R BT.2408)
# Light below this share of white is kept as it is; the rest is eased into what remains.
KNEE = 0.5
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def to_xyz(primaries: Sequence[float]) -> np.ndarray:
    """The matrix from linear RGB with these primaries to CIE XYZ."""
    x, y = np.array(primaries, np.float64).reshape(4, 2).T
    points = np.array([x, y, 1 - x - y])
    return points[:, :3] * np.linalg.solve(points[:, :3], points[:, 3] / y[3])


def to_rec709(primaries: Sequence[float]) -> np.ndarray:
    """The matrix from linear RGB with these primaries to Rec.709, keeping white white."""
    source, target = to_xyz(primaries), to_xyz(REC709)
    gains = (_BRADFORD @ target.sum(1)) / (_BRADFORD @ source.sum(1))
    return np.linalg.inv(_BRADFORD @ target) @ np.diag(gains) @ _BRADFORD @ source


def encode_linear(linear: np.ndarray, name: object, problems: dict[str, str]) -> np.ndarray:
    """Premultiplied linear RGB(A), which is changed in place, as a float picture with straight alpha."""
    if not np.isfinite(linear).all():
        count = _mend(linear)
        problems["finite"] = (
            f"{name}: {count} values were NaN or infinite, and were filled from their neighbours."
        )
    light = linear[..., :3]
    if linear.shape[2] == 4:
        alpha = np.clip(linear[..., 3:], 0, 1, out=linear[..., 3:])
        if np.mean((alpha[::4, ::4, 0] == 0) & (light[::4, ::4].max(2) > 0.05)) > 0.01:
            problems["glow"] = (
                f"{name}: has light where its alpha is zero, which a material will not show. "
                "Export it without alpha to keep the glow."
            )
        np.divide(light, alpha, out=light, where=alpha > 1e-6)
    light[:] = colour.to_srgb(np.maximum(light, 0))
    return linear


def _mend(values: np.ndarray) -> int:
    """Replace what is not finite by the mean of its finite neighbours; a blown-out area stays bright."""
    bad = ~np.isfinite(values)
    good = np.where(bad, np.float32(0), values)
    weight = cv2.blur((~bad).astype(np.float32), (3, 3))[bad]
    total = cv2.filter2D(good, -1, np.full((3, 3), 1 / 9, np.float32))[bad]
    alone = np.where(values[bad] == np.inf, max(float(good.max()), 1.0), 0)
    values[bad] = np.where(weight > 0.05, total / np.maximum(weight, 0.05), alone)
    return int(bad.sum())


@cache
def _decoding_table(transfer: int, levels: int) -> np.ndarray:
    signal = np.linspace(0, 1, levels)
    if transfer == PQ:
        power = signal ** (1 / 78.84375)
        nits = 1e4 * (np.maximum(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power)) ** (16384 / 2610)
        return (nits / WHITE_NITS).astype(np.float32)
    if transfer == HLG:
        upper = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        return np.where(signal <= 0.5, signal**2 / 3, upper).astype(np.float32)
    return colour.to_linear(signal)


@cache
def _encoding_table(dtype: np.dtype) -> np.ndarray:
    """Indexed by the square root of linear light, which spends the entries where the curve is steep."""
    return colour.from_float(colour.to_srgb(np.linspace(0, 1, 65536) ** 2), dtype)


def to_standard(pixels: np.ndarray, transfer: int, primaries: Sequence[float]) -> np.ndarray:
    """Wide-gamut or HDR video RGB(A), uint8 or uint16, as an ordinary picture of the same depth.

    The curves are those of ITU-R BT.2100, with HLG shown on its reference display of 1000 nits. Tone
    mapping is the same for every frame, so that it adds no flicker, and scales R, G and B alike to keep hue.
    """
    decoding, encoding = _decoding_table(transfer, 256**pixels.itemsize), _encoding_table(pixels.dtype)
    matrix, result = to_rec709(primaries), pixels.copy()
    for top in range(0, len(pixels), 32):  # strips stay in the cache
        light: np.ndarray = decoding.take(pixels[top : top + 32, :, :3])
        gain: np.ndarray | float = 1.0
        if transfer == HLG:
            gain = cv2.transform(light, to_xyz(primaries)[1:2]) ** 0.2 * np.float32(1000 / WHITE_NITS)
        light = cv2.transform(light, matrix)
        if transfer in (PQ, HLG):
            peak = np.maximum(np.maximum(light[..., 0], light[..., 1]), light[..., 2]) * gain
            over = np.maximum(peak - KNEE, 0)
            gain = gain * (KNEE + over / (1 + over / (1 - KNEE))) / (KNEE + over)
            np.multiply(light, cv2.merge([np.asarray(gain, np.float32)] * 3), out=light)
        np.sqrt(np.clip(light, 0, 1, out=light), out=light)
        result[top : top + 32, :, :3] = encoding.take((light * 65535 + 0.5).astype(np.uint16))
    return result
