"""The picture at the head of the analysis dialog: the footage, and then its materials."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import bpy.utils.previews
import numpy as np

from ....core.base.errors import DynatileError
from ..worker import job

POLL_SECONDS = 0.25
# The picture's side in pixels, and its height in rows. What is not chosen keeps this share of its light.
SIDE, ROWS, DIMMED = 256, 7, 0.3
MOST_SHOWN = 4


def _picked(operator: Any) -> int:
    return (
        min(operator.material, MOST_SHOWN + 1)
        if operator.is_property_set("material") and operator.use_material
        else 0
    )


def _pick(operator: Any, number: int) -> None:
    operator.material, operator.use_material = max(number, 1), bool(number)


PICK = bpy.props.EnumProperty(
    name="Material",
    description="Which of the footage's materials to use",
    items=[
        (str(n), str(n), f"Use material {n}" if n else "Use the likeliest material")
        for n in range(MOST_SHOWN + 2)
    ],
    get=_picked,
    set=_pick,
    options={"SKIP_SAVE", "HIDDEN"},
)


class Glimpse:
    """`words` are those of the analysis after its name. It must be closed when the dialog is."""

    def __init__(self, words: Sequence[object]) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="dynatile-", dir=bpy.app.tempdir or None)
        self._words, self._icons = words, bpy.utils.previews.new()
        self._subjects: list[str] = []
        self._status = "Reading the footage…"
        self._dialog: bpy.types.Region | None = None
        self._job = self._start(["prepare", words[0], "--trim=0:1"], "frame.png")
        self._timer = self._poll  # Blender knows a timer by the very object.
        bpy.app.timers.register(self._timer, first_interval=POLL_SECONDS)

    def _start(self, words: Sequence[object], name: str) -> job.Job:
        started = job.Job("Looking at the footage", words, Path(self._folder.name, name))
        started.quiet = True
        return started

    def close(self) -> None:
        if bpy.app.timers.is_registered(self._timer):
            bpy.app.timers.unregister(self._timer)
        self._job.cancel()
        bpy.utils.previews.remove(self._icons)
        self._folder.cleanup()

    def _poll(self) -> float | None:
        if self._job not in job.running:
            return None
        if not self._job.poll():
            return POLL_SECONDS
        # If either fails, the analysis will say why.
        self._status = ""
        with suppress(DynatileError):
            self._take(self._job.result())
        if self._dialog:
            self._dialog.tag_refresh_ui()
        return POLL_SECONDS

    def _take(self, path: Path) -> None:
        from ....core.media import read_image
        from ....core.seeing.swatches import Swatches

        if path.suffix:
            self._show("frame", read_image(path), None)
            self._job, self._status = (
                self._start(["_swatches", *self._words], "swatches"),
                "Finding its materials…",
            )
            return
        found = Swatches.read(path)
        self._subjects = found.subjects.tolist()[:MOST_SHOWN]
        for number, mask in enumerate(found.masks[:MOST_SHOWN], 1):
            self._show(str(number), found.frames[0], mask)

    def _show(self, key: str, frame: np.ndarray, mask: np.ndarray | None) -> None:
        import cv2

        from ....core.image.colour import to_float

        size = [max(1, SIDE * side // max(frame.shape[:2])) for side in frame.shape[1::-1]]
        small = cv2.resize(to_float(frame[..., :3]), size, interpolation=cv2.INTER_AREA).clip(0, 1)
        if mask is not None:
            small *= cv2.resize(np.where(mask, 1, DIMMED).astype(np.float32), size)[..., None]
        icon = self._icons.new(key)
        icon.image_size = size
        icon.image_pixels_float.foreach_set(np.dstack([small, np.ones_like(small[..., 0])])[::-1].ravel())

    def draw(self, layout: bpy.types.UILayout, context: bpy.types.Context, operator: Any) -> None:
        """It takes the same room from the start, so that no button moves under the mouse."""
        self._dialog = context.region_popup
        key = next((key for key in (operator.pick, "1", "frame") if key in self._icons), None)
        row = layout.row()
        row.template_icon(self._icons[key].icon_id if key else 0, scale=ROWS)
        column = row.column(align=True)
        column.ui_units_x, column.use_property_split = 7, False
        column.label(text="Material" if self._subjects else self._status)
        for number, subject in enumerate(["auto", *self._subjects] if self._subjects else ()):
            column.prop_enum(
                operator, "pick", str(number), text=f"{number}: " * bool(number) + subject.title()
            )
