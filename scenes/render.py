"""Render a scene headless, as a Clip, and save it as a .blend."""

import ctypes
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np

from ..core.base.report import warn
from ..core.files.output import written_by_blender
from ..core.media import read_image
from ..core.media.clip import Clip
from ..shaders import compat
from ..shaders.backends.images import pack_images


def empty_scene() -> bpy.types.Scene:
    """Discard the open file, and return the scene of a new, empty one."""
    with quiet():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    # Software OpenGL's anisotropic filter blurs, and makes EEVEE some twenty times slower.
    compat.no_anisotropic_filter(bpy.context.scene)
    return bpy.context.scene


def render_frame(scene: bpy.types.Scene, frame: int, floats: bool = False) -> np.ndarray:
    """One frame as uint8, or with `floats` as float32 that keeps values above 1."""
    settings = scene.render.image_settings
    scene.frame_set(frame)
    compat.set_image_format(scene, "OPEN_EXR" if floats else "PNG")
    settings.color_depth = "32" if floats else "8"
    with quiet():
        bpy.ops.render.render(scene=scene.name)
    with TemporaryDirectory() as folder, quiet():
        path = Path(folder, "frame.exr" if floats else "frame.png")
        with written_by_blender(path):
            bpy.data.images["Render Result"].save_render(str(path), scene=scene)
        return read_image(path)


def render_clip(scene: bpy.types.Scene, floats: bool = False) -> Clip:
    """The scene's frames, rendered as they are read. Read it on the main thread only."""
    first = render_frame(scene, scene.frame_start, floats)

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return (
            render_frame(scene, scene.frame_start + t, floats) if t else first for t in range(start, stop)
        )

    height, width, channels = first.shape
    length, fps = scene.frame_end - scene.frame_start + 1, scene.render.fps / scene.render.fps_base
    return Clip(read, length, width, height, fps, channels, first.dtype, scene.name)


def save_blend(path: Path) -> None:
    """Save the open file with its images packed, so that it renders wherever it is moved."""
    with quiet():
        owners = (*bpy.data.materials, *bpy.data.worlds)
        packed = [pack_images(owner.node_tree) for owner in owners if owner.node_tree]
        with written_by_blender(path):
            bpy.ops.wm.save_as_mainfile(
                filepath=str(path.absolute()), copy=True, relative_remap=False, compress=False
            )
    if not all(packed):
        warn(f"{path.name} reads an image sequence, which cannot be packed. Keep the texture folder too.")


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C until the block ends. Raised in one of Blender's callbacks, it is printed and lost."""
    stops = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is signal.default_int_handler]
    heard: list[int] = []
    for number in stops:
        signal.signal(number, lambda number, _: heard.append(number))
    try:
        yield
    finally:
        for number in stops:
            signal.signal(number, signal.default_int_handler)
        if heard:
            raise KeyboardInterrupt


@contextmanager
def quiet() -> Iterator[None]:
    """Discard the log that Blender writes to standard output, and keep Ctrl-C from its callbacks."""
    sys.stdout.flush()
    kept, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    try:
        with _signals_held():
            yield
    finally:
        if sys.platform != "win32":
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
        os.close(sink)
