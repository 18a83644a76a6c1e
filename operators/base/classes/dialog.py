"""Operators that ask for a file in the file browser, and for the rest in a dialog.

Blender cannot open one file browser from another. So a mask's folder button would fail among the browser's
own options, and the options have a dialog of their own.
"""

import bpy

from ..options.properties import given_values, properties
from .operator import Operator, Outcome


@properties(
    ask=bpy.props.BoolProperty(
        description="When started by a button, show the dialog first",
        default=True,
        options={"HIDDEN", "SKIP_SAVE"},
    )
)
class DialogOperator(Operator):
    """Subclasses have a `filepath`, and define `draw_dialog`."""

    confirm_text = "OK"
    _browsing = False

    def has_source(self) -> bool:
        return any(getattr(self, name, "") for name in ("filepath", "clip", "image"))

    def draw_dialog(self, context: bpy.types.Context) -> None:
        raise NotImplementedError

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if not self.has_source():
            self._browsing = True
            context.window_manager.fileselect_add(self)
            return {"RUNNING_MODAL"}
        if not self.ask:
            return self.execute(context)
        return context.window_manager.invoke_props_dialog(self, width=360, confirm_text=self.confirm_text)

    def draw(self, context: bpy.types.Context) -> None:
        if self._browsing:
            self.layout.label(text="The settings come next.", icon="INFO")
        else:
            self.layout.use_property_split, self.layout.use_property_decorate = True, False
            self.draw_dialog(context)

    def execute(self, context: bpy.types.Context) -> Outcome:
        if not (self._browsing and self.has_source()):
            return super().execute(context)
        getattr(bpy.ops.dynatile, self.short_name)("INVOKE_DEFAULT", **given_values(self))
        return {"CANCELLED"}  # nothing has changed yet, so there is no undo step
