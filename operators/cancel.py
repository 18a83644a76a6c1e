"""Stop the worker."""

import bpy

from .base import Operator, properties
from .base.classes.command import stop_everything
from .base.worker import job


@properties(
    index=bpy.props.IntProperty(
        description="Which running job to stop, from 0; -1 stops all",
        default=-1,
        options={"HIDDEN", "SKIP_SAVE"},
    )
)
class DYNATILE_OT_cancel(Operator):
    """Stop this work. Nothing is changed, and nothing is left behind"""

    bl_idname = "dynatile.cancel"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        for index, running in enumerate(job.running[:]):
            if self.index in (index, -1):
                running.cancel()


def _before_load(*_: object) -> None:
    job.cancel_all()


HANDLERS = {"load_pre": _before_load}


def unregister() -> None:
    stop_everything()
