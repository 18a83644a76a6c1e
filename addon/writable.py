"""The property in whose update `operators.base.writable` runs its work."""

import bpy

from ..operators.base.scene.writable import run_waiting

# A property that stores nothing does not have the window redrawn when it is set.
PROPERTIES = {
    (bpy.types.WindowManager, "dynatile_writable"): bpy.props.BoolProperty(
        get=lambda manager: True,
        set=lambda manager, value: None,
        update=run_waiting,
        options={"HIDDEN", "SKIP_SAVE"},
    )
}
