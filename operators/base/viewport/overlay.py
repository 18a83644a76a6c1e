"""Draw a frame and its region over an editor."""

from importlib import import_module
from typing import Any

import bpy
import numpy as np

from .region import Region

MARK = (1.0, 0.78, 0.16, 1.0)
MOST_PIXELS = 2_000_000
HINTS = (
    "Drag a corner to crop.   Ctrl-drag a corner to correct perspective.   Drag inside to move.",
    "Enter: analyse     R: whole frame     Esc: cancel",
)


class Overlay:
    """Covers the main region of `area` until it is closed."""

    def __init__(self, area: bpy.types.Area, frame: np.ndarray, region: Region) -> None:
        import cv2

        from ....core.image.colour import to_float, to_linear
        from ....core.image.flow import fit_size

        self.area, self.region = area, region
        self.view = next(part for part in area.regions if part.type == "WINDOW")
        small = cv2.resize(frame, fit_size(*region.size, MOST_PIXELS), interpolation=cv2.INTER_AREA)
        colour = to_linear(to_float(small))[::-1, :, :3]
        self._pixels = np.dstack([colour, np.ones_like(colour[..., 0])]).astype(np.float32)
        self._texture: Any = None
        self._space = type(area.spaces.active)
        self._handle = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        area.tag_redraw()

    def close(self) -> None:
        if self._handle:
            self._space.draw_handler_remove(self._handle, "WINDOW")
        self._handle = self._texture = None

    def _placing(self) -> tuple[np.ndarray, np.ndarray]:
        """Where the frame's top left is in the view, and the view's pixels to each of the frame's."""
        unit = bpy.context.preferences.system.ui_scale
        # Clear of the toolbar, the sidebar and the headers, which lie over the view, and of the hints.
        sidebar = sum(part.width for part in self.area.regions if part.type == "UI")
        free = np.array(
            [self.view.width - sidebar * bpy.context.preferences.system.use_region_overlap, self.view.height]
        )
        step = (np.maximum(free - 160 * unit, 16) / self.region.size).min() * np.array([1, -1])
        return free / 2 - step * self.region.size / 2, step

    def to_window(self, points: np.ndarray) -> np.ndarray:
        origin, step = self._placing()
        return points * step + origin + (self.view.x, self.view.y)

    def to_frame(self, points: np.ndarray) -> np.ndarray:
        origin, step = self._placing()
        return (points - origin - (self.view.x, self.view.y)) / step

    def _draw(self) -> None:
        if bpy.context.region != self.view:
            return
        # These load only where there is a window.
        gpu, presets = import_module("gpu"), import_module("gpu_extras.presets")
        if self._texture is None:
            height, width = self._pixels.shape[:2]
            data = gpu.types.Buffer("FLOAT", self._pixels.size, self._pixels.ravel())
            self._texture = gpu.types.GPUTexture((width, height), format="RGBA16F", data=data)
        origin, step = self._placing()
        frame, corners = (
            region.corners * step + origin for region in (Region.start(self.region.size), self.region)
        )
        unit = bpy.context.preferences.system.ui_scale
        fill_quads([Region.start((self.view.width, self.view.height)).corners], (0.09, 0.09, 0.09, 1))
        presets.draw_texture_2d(self._texture, tuple(frame[3]), *(frame[1] - frame[3]))
        fill_quads([[frame[n - 1], frame[n], corners[n], corners[n - 1]] for n in range(4)], (0, 0, 0, 0.6))
        for start, end in zip(corners, np.roll(corners, 1, 0), strict=True):
            side = (end - start)[::-1] * (1, -1) * unit / np.hypot(*(end - start))
            handle = start + 6 * unit * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
            fill_quads([[start - side, end - side, end + side, start + side], handle], MARK)
        blf = import_module("blf")
        blf.size(0, 13 * unit)
        blf.color(0, 0.9, 0.9, 0.9, 1)
        for line, text in enumerate(HINTS):
            blf.position(0, frame[:, 0].mean() - blf.dimensions(0, text)[0] / 2, (44 - 22 * line) * unit, 0)
            blf.draw(0, text)


def fill_quads(quads: list[Any], colour: tuple[float, ...]) -> None:
    gpu = import_module("gpu")
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    points = np.array(quads)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 2).tolist()
    batch = import_module("gpu_extras.batch").batch_for_shader(shader, "TRIS", {"pos": points})
    gpu.state.blend_set("ALPHA")
    shader.uniform_float("color", colour)
    batch.draw(shader)
    gpu.state.blend_set("NONE")
