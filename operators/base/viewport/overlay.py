"""Draw the region picker over an editor: a frame, its materials, the region, a time line and an
enlargement."""

from importlib import import_module
from typing import Any

import bpy
import numpy as np

from .picker import Picker
from .region import Region

MARK = (1.0, 0.78, 0.16, 1.0)
BACKGROUND, SHADE, TRACK = (0.09, 0.09, 0.09, 1.0), (0.0, 0.0, 0.0, 0.6), (0.3, 0.3, 0.3, 1.0)
MOST_PIXELS = 2_000_000
MOST_ZOOM = 8.0
# In units of the interface: the margin that clears the toolbar and the headers, which lie over the view; the
# foot, which holds the hints; and the height of the time line in it.
MARGIN, FOOT, TIME_LINE = 64, 110, 92
# The enlargement takes this share of the width.
RESULT_SHARE = 0.33
HINTS = {
    False: "Click a material.   Drag a corner to crop.   Ctrl-drag a corner for perspective.   B: brush",
    True: "Drag to add.   Ctrl-drag to erase.   [ and ]: size of the brush.   B: put the brush down",
}
KEYS = "Wheel: zoom     Middle drag: pan     R: whole frame     Enter: analyse     Esc: cancel"


def _box(low: Any, high: Any) -> np.ndarray:
    return np.array([low, (high[0], low[1]), high, (low[0], high[1])], float)


class Overlay:
    """Covers the main region of `area` until it is closed."""

    def __init__(self, area: bpy.types.Area, picker: Picker) -> None:
        self.area, self.picker = area, picker
        self.view = next(part for part in area.regions if part.type == "WINDOW")
        self.result: np.ndarray | None = None
        self.status = ""
        """What stands in the place of the result."""
        self.mouse = np.zeros(2)
        self._zoom, self._pan = 1.0, np.zeros(2)
        self._textures: dict[str, tuple[object, Any]] = {}
        self._space = type(area.spaces.active)
        self._handle = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        area.tag_redraw()

    @property
    def region(self) -> Region:
        return self.picker.region

    def close(self) -> None:
        if self._handle:
            self._space.draw_handler_remove(self._handle, "WINDOW")
        self._handle = None
        self._textures.clear()

    def _rooms(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower left and the upper right of the frame's part of the view, and of the result's."""
        system = bpy.context.preferences.system
        sidebar = (
            sum(part.width for part in self.area.regions if part.type == "UI") * system.use_region_overlap
        )
        margin = MARGIN * system.ui_scale
        low = np.array([margin, FOOT * system.ui_scale])
        high = np.maximum([self.view.width - sidebar - margin / 4, self.view.height - margin], low + margin)
        split = high[0] - RESULT_SHARE * (high[0] - low[0])
        return np.array([low, (split - margin / 4, high[1])]), np.array([(split, low[1]), high])

    def _placing(self) -> tuple[np.ndarray, np.ndarray]:
        """Where the frame's top left is in the view, and the view's pixels to each of the frame's."""
        low, high = self._rooms()[0]
        step = ((high - low) / self.region.size).min() * self._zoom * np.array([1, -1])
        return (low + high) / 2 + self._pan - step * self.region.size / 2, step

    def to_window(self, points: np.ndarray) -> np.ndarray:
        origin, step = self._placing()
        return points * step + origin + (self.view.x, self.view.y)

    def to_frame(self, points: np.ndarray) -> np.ndarray:
        origin, step = self._placing()
        return (points - origin - (self.view.x, self.view.y)) / step

    def zoom(self, factor: float, about: np.ndarray) -> None:
        """Zoom, keeping a point of the window in its place."""
        point = self.to_frame(about)
        self._zoom = float(np.clip(self._zoom * factor, 1, MOST_ZOOM))
        self.pan(about - self.to_window(point))

    def pan(self, by: np.ndarray) -> None:
        reach = np.abs(self._placing()[1]) * self.region.size * (1 - 1 / self._zoom) / 2
        self._pan = np.clip(self._pan + by, -reach, reach)

    def time_at(self, mouse: np.ndarray) -> tuple[float, bool]:
        """The share of the time line at a point of the window, and whether the point is on it."""
        (left, _), (right, _) = self._rooms()[0]
        x, y = mouse - (self.view.x, self.view.y)
        return (x - left) / (right - left), abs(y / bpy.context.preferences.system.ui_scale - TIME_LINE) < 12

    def _picture(self, name: str, key: object, pixels: Any, low: np.ndarray, high: np.ndarray) -> None:
        """Draw `pixels()`, which is sRGB or sRGB and alpha, and is asked for again only when `key`
        changes."""
        import cv2

        from ....core.image.colour import to_float, to_linear
        from ....core.image.flow import fit_size

        gpu = import_module("gpu")  # It loads only where there is a window.
        if self._textures.get(name, (None,))[0] != key:
            given = pixels()
            small = to_float(
                cv2.resize(
                    given, fit_size(given.shape[1], len(given), MOST_PIXELS), interpolation=cv2.INTER_AREA
                )
            )
            alpha = small[..., 3] if name == "tints" else np.ones(small.shape[:2], np.float32)
            linear = np.dstack([to_linear(small[..., :3]), alpha])[::-1]
            data = gpu.types.Buffer("FLOAT", linear.size, linear.ravel())
            self._textures[name] = key, gpu.types.GPUTexture(linear.shape[1::-1], format="RGBA16F", data=data)
        gpu.state.blend_set("ALPHA")
        import_module("gpu_extras.presets").draw_texture_2d(
            self._textures[name][1], tuple(low), *(high - low)
        )
        gpu.state.blend_set("NONE")

    def _draw(self) -> None:
        if bpy.context.region != self.view:
            return
        unit, whole = (
            bpy.context.preferences.system.ui_scale,
            _box((0, 0), (self.view.width, self.view.height)),
        )
        fill_quads([whole], BACKGROUND)
        self._draw_frame(unit)
        room, beside = self._rooms()
        kept = _box(room[0] - 8 * unit, room[1] + 8 * unit)
        fill_quads([[whole[n - 1], whole[n], kept[n], kept[n - 1]] for n in range(4)], BACKGROUND)
        if (result := self.result) is not None:
            half = ((beside[1] - beside[0]) / result.shape[1::-1]).min() * np.array(result.shape[1::-1]) / 2
            middle = beside.mean(0)
            self._picture("result", hash(result.tobytes()), lambda: result, middle - half, middle + half)
            _text("A rough first try", (middle[0], middle[1] - half[1] - 16 * unit))
        else:
            _text(self.status, beside.mean(0))
        if (swatches := self.picker.swatches) and len(swatches.times) > 1:
            (left, _), (right, _), y = *room, TIME_LINE * unit
            x = left + (right - left) * self.picker.moment / (len(swatches.times) - 1)
            fill_quads([_box((left, y - 2 * unit), (right, y + 2 * unit))], TRACK)
            fill_quads([_box((x - 4 * unit, y - 8 * unit), (x + 4 * unit, y + 8 * unit))], MARK)
            _text(f"Frame {swatches.times[self.picker.moment]}", ((left + right) / 2, y - 20 * unit))
        for line, text in enumerate((HINTS[self.picker.painting], KEYS)):
            _text(text, ((room[0, 0] + beside[1, 0]) / 2, (46 - 22 * line) * unit))

    def _draw_frame(self, unit: float) -> None:
        picker, (origin, step) = self.picker, self._placing()
        frame, corners = (
            region.corners * step + origin for region in (Region.start(self.region.size), self.region)
        )
        loaded = picker.swatches is not None
        self._picture("frame", (loaded, picker.moment), lambda: picker.frame, frame[3], frame[1])
        self._picture(
            "tints", (loaded, picker.material, picker.mask.tobytes()), picker.tints, frame[3], frame[1]
        )
        fill_quads([[frame[n - 1], frame[n], corners[n], corners[n - 1]] for n in range(4)], SHADE)
        for point, text in picker.labels():
            _text(text, point * step + origin, SHADE)
        if picker.painting:
            turns = np.linspace(0, 2 * np.pi, 33)[:-1]
            radius = picker.brush * self.region.size[0] * step[0]
            corners = (
                self.mouse
                - (self.view.x, self.view.y)
                + radius * np.column_stack([np.cos(turns), np.sin(turns)])
            )
        for start, end in zip(corners, np.roll(corners, 1, 0), strict=True):
            side = (end - start)[::-1] * (1, -1) * unit / np.hypot(*(end - start))
            handles = [_box(start - 6 * unit, start + 6 * unit)] * (not picker.painting)
            fill_quads([[start - side, end - side, end + side, start + side], *handles], MARK)


def _text(text: str, middle: Any, behind: tuple[float, ...] | None = None) -> None:
    blf, unit = import_module("blf"), bpy.context.preferences.system.ui_scale
    blf.size(0, 13 * unit)
    half = np.array([blf.dimensions(0, text)[0] / 2, 5 * unit])
    if behind:
        fill_quads([_box(middle - half - 5 * unit, middle + half + 5 * unit)], behind)
    blf.color(0, 0.9, 0.9, 0.9, 1)
    blf.position(0, *(middle - half), 0)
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
