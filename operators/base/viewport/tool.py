"""The region picker at work: it turns events into choices, and has the worker find the materials
meanwhile."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....core.base.axes import Axes
from ....core.base.errors import DynatileError
from ..scene import places
from ..scene.sidebar import redraw
from ..worker import job
from .overlay import Overlay
from .picker import Picker

# How near to a corner a click takes hold of it, and how far a click may slip before it is a drag, in pixels.
REACH, SLIP = 24, 4
# A step of the wheel zooms by this, and a key changes the brush by it, within these shares of the frame's
# width.
STEP, BRUSHES = 1.25, (0.005, 0.2)
_NUMBERS = ("ONE", "TWO", "THREE", "FOUR", "FIVE")


class Tool:
    """`words` are those of the analysis after its name, without any that choose a region."""

    def __init__(
        self, area: bpy.types.Area, picker: Picker, words: Sequence[object], axes: Axes | None, at: Any = None
    ) -> None:
        self.picker, self.overlay, self._axes, self._at = picker, Overlay(area, picker), axes, at
        self._folder = tempfile.TemporaryDirectory(prefix="dynatile-", dir=bpy.app.tempdir or None)
        self._job: job.Job | None = job.Job(
            "Finding materials", ["_swatches", *words], Path(self._folder.name, "Materials")
        )
        self._held: int | str | None = None
        self._pressed, self._dragged, self._stale = np.zeros(2), False, False

    def close(self) -> None:
        if self._job:
            self._job.cancel()
        self.overlay.close()
        self._folder.cleanup()

    def settings(self) -> dict[str, Any]:
        """The entries of the analysis's settings that the artist has changed."""
        from ....core.media import write_raw

        if not self.picker.changed:
            return {}
        chosen = self.picker.settings()
        if self.picker.painted is not None:
            # The file is kept beside the textures, so that analysing again finds it.
            (masks := places.textures_folder() / "masks").mkdir(parents=True, exist_ok=True)
            chosen["within"] = Path(tempfile.mkdtemp(prefix="mask-", dir=masks), "painted.png")
            write_raw(chosen["within"], np.dstack([self.picker.painted * np.uint8(255)] * 3))
        return chosen

    def tick(self) -> None:
        """Hear from the worker, and bring the enlargement up to date once the mouse is let go."""
        if self._job:
            before = self.overlay.status
            self._hear(self._job)
            if self.overlay.status != before:
                self.overlay.area.tag_redraw()
                redraw()
        if self._stale and self._held is None:
            self.overlay.result, self._stale = self.picker.enlarged(self._axes), False
            self.overlay.area.tag_redraw()

    def _hear(self, worker: job.Job) -> None:
        from ....core.seeing.swatches import Swatches

        self.overlay.status = f"Finding the materials: {worker.share:.0%}"
        if worker not in job.running:
            self._job, self.overlay.status = None, "The search was cancelled"
        elif worker.poll():
            self._job = None
            try:
                self.picker.receive(Swatches.read(worker.result()), self._at)
                self.overlay.status, self._stale = "Nothing is chosen", True
            except DynatileError:  # A crop may yet do, and if not, its analysis says why.
                self.overlay.status = "No materials were found"

    def handle(self, event: bpy.types.Event) -> None:
        mouse, before = np.array([event.mouse_x, event.mouse_y], float), self.overlay.mouse
        self.overlay.mouse = mouse
        if event.type == "MOUSEMOVE":
            self._move(before, mouse, event.ctrl or event.oskey)
        elif event.type in ("LEFTMOUSE", "MIDDLEMOUSE") and event.value == "RELEASE":
            if self._held == "inside" and not self._dragged:
                self.picker.choose(self.picker.under(self.overlay.to_frame(mouse)))
            self._stale |= self._held not in ("view", "time", None)
            self._held = None
        elif event.type in ("LEFTMOUSE", "MIDDLEMOUSE"):
            self._held = "view" if event.type == "MIDDLEMOUSE" else self._grasp(mouse)
            self._pressed, self._dragged = mouse, False
            self._move(mouse, mouse, event.ctrl or event.oskey)
        elif event.value == "PRESS":
            self._key(event.type, mouse)
        self.overlay.area.tag_redraw()

    def _grasp(self, mouse: np.ndarray) -> int | str:
        if self.overlay.time_at(mouse)[1]:
            return "time"
        if self.picker.painting:
            return "brush"
        away = np.hypot(*(self.overlay.to_window(self.picker.region.corners) - mouse).T)
        return (
            int(away.argmin()) if away.min() < REACH * bpy.context.preferences.system.ui_scale else "inside"
        )

    def _move(self, before: np.ndarray, mouse: np.ndarray, ctrl: bool) -> None:
        picker, (start, end) = self.picker, self.overlay.to_frame(np.array([before, mouse]))
        self._dragged |= bool(np.hypot(*(mouse - self._pressed)) > SLIP)
        if self._held == "view":
            self.overlay.pan(mouse - before)
        elif self._held == "time" and picker.swatches:
            picker.scrub(self.overlay.time_at(mouse)[0] * (len(picker.swatches.frames) - 1))
        elif self._held == "brush":
            picker.paint(start, end, erase=ctrl)
        elif self._held == "inside" and self._dragged and not picker.region.is_whole:
            picker.region.slide(end - start)
            picker.cropped()
        elif isinstance(self._held, int) and self._dragged:
            picker.region.drag(self._held, end, freely=ctrl)
            picker.cropped()

    def _key(self, key: str, mouse: np.ndarray) -> None:
        picker = self.picker
        if key in ("WHEELUPMOUSE", "WHEELDOWNMOUSE", "NUMPAD_PLUS", "NUMPAD_MINUS"):
            self.overlay.zoom(STEP if key in ("WHEELUPMOUSE", "NUMPAD_PLUS") else 1 / STEP, mouse)
        elif key in ("LEFT_ARROW", "RIGHT_ARROW"):
            picker.scrub(picker.moment + (1 if key == "RIGHT_ARROW" else -1))
        elif key in ("LEFT_BRACKET", "RIGHT_BRACKET"):
            picker.brush = float(
                np.clip(picker.brush * (STEP if key == "RIGHT_BRACKET" else 1 / STEP), *BRUSHES)
            )
        elif key == "B":
            picker.painting = not picker.painting
        elif key == "R":
            picker.reset()
        elif key in _NUMBERS:
            picker.choose(1 + _NUMBERS.index(key))
        self._stale |= key in ("R", *_NUMBERS)
