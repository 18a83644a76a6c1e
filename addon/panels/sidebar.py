"""The same sub-panel in the Material tab and in the viewport's sidebar."""

from typing import Any

import bpy


def in_sidebar(panel: Any) -> type:
    """The twin of a `SubPanel`. Give it a name in the same module, so that it is registered."""
    members = {
        "__module__": panel.__module__,
        "bl_space_type": "VIEW_3D",
        "bl_region_type": "UI",
        "bl_parent_id": "DYNATILE_PT_sidebar",
        "poll": classmethod(lambda cls, context: panel.poll(context)),
        **{name: getattr(panel, name) for name in ("bl_label", "bl_options", "bl_order", "draw")},
    }
    return type(panel.__name__.replace("_PT_", "_PT_sidebar_"), (bpy.types.Panel,), members)
