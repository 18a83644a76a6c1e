"""Change the course of an analysis that is running, and put away the message of one that failed."""

from typing import Any

import bpy

from .base import Operator, properties
from .base.classes import failure
from .base.scene.sidebar import redraw
from .base.worker import job


@properties(
    index=bpy.props.IntProperty(description="Which running job", options={"HIDDEN", "SKIP_SAVE"}),
    candidate=bpy.props.IntProperty(
        description="Which of its regions to take; -1 to draw one", options={"HIDDEN", "SKIP_SAVE"}
    ),
)
class DYNATILE_OT_take_region(Operator):
    """Start again with this part of the footage"""

    bl_idname = "dynatile.take_region"
    bl_label = "Take Region"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    @classmethod
    def description(cls, context: bpy.types.Context, given: Any) -> str:
        drawn = "Stop, click, paint or crop the part to use, and start again with that"
        return drawn if given.candidate == job.DRAWN else cls.__doc__ or ""

    def run(self, context: bpy.types.Context) -> None:
        for running in job.running[self.index :][:1]:
            if self.candidate < len(running.candidates) and self.candidate != running.taken:
                running.wanted = self.candidate


class DYNATILE_OT_dismiss(Operator):
    """Put this message away"""

    bl_idname = "dynatile.dismiss"
    bl_label = "Dismiss"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        failure.last.clear()
        redraw()


def _before_load(*_: object) -> None:
    failure.last.clear()


HANDLERS = {"load_pre": _before_load}
