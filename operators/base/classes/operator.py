"""The base of every operator: undo, and one plain message for bad input."""

from collections.abc import Callable
from typing import Any

import bpy

from ....core.base.errors import DynatileError
from ....core.base.message import Message
from ..options.labels import in_panel_words
from ..scene.targets import active_owner, why_locked

Outcome = set[str]


class Operator(bpy.types.Operator):
    """Subclasses define `run`, which raises DynatileError for bad input."""

    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> Outcome | None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> Outcome:
        return self.guarded(self.run, context)

    def guarded(self, step: Callable[..., Outcome | None], *arguments: Any) -> Outcome:
        """The outcome of a step, with bad input reported. A script gets it as a RuntimeError."""
        try:
            return step(*arguments) or {"FINISHED"}
        except DynatileError as error:
            self.failed(error.message)
        except OSError as error:
            self.report({"ERROR"}, f"{error}. Check the path, its permissions and the free space.")
        return {"CANCELLED"}

    def failed(self, message: Message) -> None:
        self.report({"ERROR"}, in_panel_words(message))

    @property
    def short_name(self) -> str:
        """Its name in `bpy.ops.dynatile`."""
        return type(self).bl_idname.split(".")[1]

    @property
    def by_hand(self) -> bool:
        """Whether a person started this in a window, and not a script."""
        return self.options.is_invoke and not bpy.app.background


class FileOperator(Operator):
    """An operator with a `filepath`, which opens the file browser if none is given."""

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if self.filepath:
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class MaterialOperator(Operator):
    """An operator that needs `active_owner(context)`: a material or world that holds a texture."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        owner = active_owner(context)
        reason = why_locked(owner) if owner else "Needs a Dynatile material"
        if reason:
            cls.poll_message_set(reason)
        return not reason
