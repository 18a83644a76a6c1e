"""Arrows in the viewport, which show the flow of the active object's material."""

from typing import Any

import bpy
import numpy as np

from ..operators.base.scene.arrows import flow_arrows

COLOUR = (1.0, 0.75, 0.1, 1.0)
# The ends of an arrow's three lines, as shares of its length along it and across it.
_LINES = np.array([(-0.5, 0), (0.5, 0), (0.5, 0), (0.25, 0.14), (0.5, 0), (0.25, -0.14)])
_handlers: list[Any] = []

PROPERTIES = {
    (bpy.types.WindowManager, "dynatile_show_flow"): bpy.props.BoolProperty(
        name="Show Flow", description="Draw arrows on the active object, the way that its pattern travels"
    )
}


def _draw() -> None:
    context = bpy.context
    if not (context.window_manager.dynatile_show_flow and context.object and context.mode != "EDIT_MESH"):
        return
    import gpu
    from gpu_extras.batch import batch_for_shader

    middle, ahead, normal = flow_arrows(context.object, context.evaluated_depsgraph_get()).swapaxes(0, 1)
    ends = middle[:, None] + _LINES @ np.stack([ahead, np.cross(normal, ahead)], 1)
    if ends.size and context.space_data.overlay.show_overlays:
        shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", 3.0)
        shader.uniform_float("color", COLOUR)
        batch_for_shader(shader, "LINES", {"pos": ends.reshape(-1, 3).tolist()}).draw(shader)


def register() -> None:
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
