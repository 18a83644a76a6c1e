"""Small renders from above, which tell whether a collection moves, where it ends, and if it has changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np

from ...core.kinds.dbtf.shoot import Patch
from ...core.texture.texture import Size
from ...shaders import compat
from .. import stage
from . import studio

SIDE, SAMPLES = 192, 4
# Two renders of one scene differ by less than this, in linear light, at all but a few pixels.
SAME, FEW = 0.02, 0.001
# A line of pixels at the edge is fringe while it is covered less than this, against those further in.
COVERED = 0.985
# At most this share is cut from each side.
MOST_FRINGE = 0.25


def sized(patch: Patch, longer: int) -> Size:
    width, height = (max(16, round(longer * side / max(patch[2:]))) for side in patch[2:])
    return width, height


def shaped(patch: Patch, size: Size, grow: bool) -> Patch:
    """The patch, widened or else cut about its middle to the shape of `size`."""
    x, y, width, height = patch
    pixel = (max if grow else min)(width / size[0], height / size[1])
    return (
        x + (width - pixel * size[0]) / 2,
        y + (height - pixel * size[1]) / 2,
        pixel * size[0],
        pixel * size[1],
    )


@contextmanager
def _lit(scene: bpy.types.Scene) -> Iterator[None]:
    sun, samples = stage.add_sun(scene, stage.direction(40, 30), 3), scene.cycles.samples
    scene.cycles.samples = SAMPLES
    compat.set_image_format(scene, "OPEN_EXR")
    scene.render.image_settings.color_mode = "RGBA"
    yield
    bpy.data.objects.remove(sun)
    scene.cycles.samples = samples


def glance(scene: bpy.types.Scene, patch: Patch, frame: int, scratch: Path) -> np.ndarray:
    """Linear RGBA of a patch, with rows that run upwards."""
    size, path = sized(patch, SIDE), scratch / "glance.exr"
    scene.frame_set(frame)
    studio.look(scene, shaped(patch, size, True), size)
    with _lit(scene):
        studio.render(scene, path)
    image = bpy.data.images.load(str(path))
    pixels = np.empty((size[1], size[0], 4), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    bpy.data.images.remove(image)
    return pixels


def differ(first: np.ndarray, second: np.ndarray) -> bool:
    return first.shape != second.shape or bool((np.abs(first - second).max(2) > SAME).mean() > FEW)


def without_fringe(patch: Patch, cover: np.ndarray, axes: str) -> Patch:
    """Along these axes, cut off the edges where blades or stones only overhang. They would tile as holes."""
    rows, columns = cover.shape
    box = list(shaped(patch, (columns, rows), True))
    profiles = cover[rows // 4 : -rows // 4].mean(0), cover[:, columns // 4 : -columns // 4].mean(1)
    for axis, profile in enumerate(profiles):
        count, most = len(profile), int(MOST_FRINGE * len(profile))
        inner = profile[most:-most]
        # The outermost pixel of a whole surface is a little short of covered.
        thin = (
            profile < COVERED * inner.mean() - 2 * inner.std() - np.isin(range(count), (0, count - 1)) * 0.2
        )
        before, after = (int(np.r_[side[:most], False].argmin()) for side in (thin, thin[::-1]))
        if "xy"[axis] in axes and (before or after):
            pixel = box[axis + 2] / count
            box[axis], box[axis + 2] = box[axis] + before * pixel, (count - before - after) * pixel
        else:
            box[axis], box[axis + 2] = patch[axis], patch[axis + 2]
    return box[0], box[1], box[2], box[3]
