"""Layers that move within their own outline: rippling water, a Dynatile texture and transferred motion."""

from collections.abc import Callable

import cv2
import numpy as np

from ...base.limits import need_memory
from ...base.message import control
from ...image.areas import Slices
from ...image.blend import eased
from ...image.colour import from_float, to_float
from ...image.flow import warp
from ...inpaint.masks import box_around, distance, smooth_fill
from ...media import read_clip
from ...media.clip import Clip
from ...texture.closing import OVERLAP_SECONDS, Loop, close_loop
from ...texture.texture import SynthesisSettings
from ..models.motion import learn_motion
from ..models.settings import TransferSettings
from ..models.transfer import animate
from ..store import load_texture
from .layers import Cutout, Draw
from .water import Water
from .wind import Wind, grid

# Waves die away over this many times their own travel before the shore, so that nothing folds or tears.
SHORE = 2.5
# A texture is drawn this many times its size at the nearest row, and recedes no further than this ratio.
NEAREST, FURTHEST = 1.5, 6.0
# A texture takes the picture's colours as blurred over this share of its longer side.
TINT_BLUR = 0.015
# The share of a clip's motion that a layer takes. All of it looks rubbery beside parts that stand still.
TRANSFERRED = 0.5


def interior(layer: Cutout, without: np.ndarray | None = None) -> tuple[Slices, np.ndarray]:
    """The box of a surface, and in it how many pixels each place is inside both its mask and its matte."""
    inside = layer.mask & (cv2.medianBlur(layer.alpha, 5) >= 0.5)
    if without is not None:
        inside &= ~without
    inside = inside if inside.any() else layer.mask
    box = box_around(inside)
    return box, np.minimum(distance(~inside)[box], 1e4)


def blended(first: np.ndarray, second: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """From `first` to `second` by a float32 weight [row, column], and exactly `first` where that is 0."""
    # OpenCV adds 1e-5 to the sum of the weights, which is lost in rounding if they are large.
    weight = 1024 * weight
    return cv2.blendLinear(first, second, 1024 - weight, weight)


def laid(box: Slices, weight: np.ndarray, picture: Callable[[int], np.ndarray]) -> Draw:
    """Draws a picture of the box's size by a weight [row, column]."""

    def draw(frame: np.ndarray, time: int) -> None:
        frame[box] = blended(frame[box], picture(time), weight)

    return draw


def ripple(layer: Cutout, water: Water) -> Draw:
    box, inside = interior(layer)
    field, colour = water.field(box), np.ascontiguousarray(layer.colour[box])
    # Each row's usual peak: twice the root mean square.
    travel = np.sqrt(2 * np.square(field.parts[..., :2]).sum((0, 3)).mean(1, keepdims=True))
    travel = cv2.resize(travel, (1, len(inside))) * layer.settings.strength
    shore = np.minimum(SHORE * travel + 2, max(inside.max(), 1))
    calm = eased(inside / shore) * np.minimum(shore / (SHORE * travel + 1e-6), 1)
    calm = np.dstack([calm * layer.settings.strength] * 3).astype(np.float32)
    lit = np.zeros((colour.shape[2], 3), np.float32)
    lit[:3, 2] = 1

    def picture(time: int) -> np.ndarray:
        moved = field.at(time) * calm
        result = warp(colour, (-moved)[..., :2], cv2.INTER_CUBIC)
        # Even dark water shows its waves, by the sky that it mirrors.
        result += (0.8 * result + 0.1) * cv2.transform(moved, lit)
        return result

    return laid(box, eased(inside / 2), picture)


def transferred(layer: Cutout, wind: Wind) -> Draw:
    assert layer.settings.source
    box, inside = interior(layer)
    motion = learn_motion(read_clip(layer.settings.source))
    # What is outside the layer must not be carried into it.
    alone = smooth_fill(layer.colour[box], inside > min(2, inside.max() / 2))
    clip = animate(
        alone, motion, TransferSettings(wind.frames, TRANSFERRED * layer.settings.strength, wind.seed)
    )
    return laid(box, eased(inside / min(0.012 * wind.side, inside.max())), clip.frame)


def textured(layer: Cutout, wind: Wind) -> Draw:
    """A texture in the layer's place: flat, or lying on the ground where a horizon is given."""
    settings = layer.settings
    assert settings.source
    texture, (box, inside) = load_texture(settings.source), interior(layer)
    x, y = grid(box, 1)
    step = np.ones_like(y)
    if settings.horizon is not None:
        below = float(y.max()) - settings.horizon
        step = below / np.maximum(y - settings.horizon, below / FURTHEST) / NEAREST
    across = (x - x.mean()) * step
    down = np.broadcast_to(
        np.cumsum(step * step * (1 if settings.horizon is None else 2 * NEAREST), 0), across.shape
    )
    places = np.dstack([across - across.min(), down - down.min()]).astype(np.float32)
    # An axis that does not tile is stretched over the layer. Far rows mirror the sheet, to keep it small.
    size = list(texture.size)
    for axis, name in enumerate("xy"):
        extent = float(places[..., axis].max()) + 1
        if name in texture.axes:
            size[axis] = int(min(extent + 1, 1.5 * wind.side))
        else:
            places[..., axis] *= (size[axis] - 1) / extent
    paint = texture.painter((size[0], size[1]), SynthesisSettings(seed=wind.seed))
    # Each row is read from a copy of the sheet small enough not to shimmer.
    rate = np.abs(np.diff(places[:, 0, 1], append=places[-2:, 0, 1][:1]))
    rate = np.sqrt(rate * np.ptp(places[..., 0], axis=1) / places.shape[1])
    octaves = np.clip(np.log2(np.maximum(rate, 1)), 0, 4)[:, None, None]

    def projected(time: int) -> np.ndarray:
        sheet = to_float(paint(round(time * texture.fps / wind.fps)))
        result = np.zeros((*inside.shape, sheet.shape[2]), np.float32)
        for octave in range(int(np.ceil(octaves.max())) + 1):
            share = np.maximum(1 - np.abs(octaves - octave), 0)
            rows = np.flatnonzero(share)
            if len(rows):
                at = places[rows] / 2**octave
                result[rows] += share[rows] * cv2.remap(
                    sheet, at[..., 0], at[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT
                )
            sheet = cv2.pyrDown(sheet)
        return from_float(result, np.uint16)

    need_memory(inside.size * 10.0 * wind.frames, "the texture's layer", f"Use fewer {control('frames')}.")
    overlap = max(1, min(wind.frames // 3, round(OVERLAP_SECONDS * wind.fps)))
    loop = Clip.from_function(projected, wind.frames + overlap, wind.fps)
    if texture.loops and round(wind.seconds * texture.fps, 3) % texture.frames == 0:
        loop = loop.trim(0, wind.frames)
    else:
        loop = close_loop(loop, Loop(0, wind.frames, overlap), even=False)
    frames, colour = loop.array("Laying the texture"), layer.colour[box]
    usual = to_float(frames[:: 1 + wind.frames // 8]).mean(0)
    own, its = (
        cv2.GaussianBlur(smooth_fill(part[..., :3], inside > 0), (0, 0), TINT_BLUR * wind.side) + 0.03
        for part in (colour, usual)
    )
    gain = (own / its) ** settings.tint

    def picture(time: int) -> np.ndarray:
        frame, result = to_float(frames[time % wind.frames]), colour.copy()
        change = frame[..., :3] * gain - colour[..., :3]
        result[..., :3] += change * frame[..., 3:] if texture.alpha else change
        return result

    return laid(box, eased(inside / min(0.006 * wind.side, inside.max())), picture)
