"""Show a multi-light texture on a cylinder under a travelling light."""

import bpy

from ..core.base.errors import DynatileError
from ..scenes.settings import RenderSettings
from .base import MaterialOperator, active_texture


class DYNATILE_OT_cylinder(MaterialOperator):
    """Open a new scene with this texture on a cylinder, under a light that travels round it"""

    bl_idname = "dynatile.cylinder"
    bl_label = "Show on Cylinder"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        # Setting a scene's engine from Python can hang Blender while Cycles draws a material's preview.
        if not bpy.app.is_job_running("RENDER_PREVIEW"):
            return self.execute(context)
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if event.type != "TIMER" or bpy.app.is_job_running("RENDER_PREVIEW"):
            return {"PASS_THROUGH"}
        self.cancel(context)
        return self.execute(context)

    def cancel(self, context: bpy.types.Context) -> None:
        context.window_manager.event_timer_remove(self._timer)

    def run(self, context: bpy.types.Context) -> None:
        from ..core.texture.texture import SynthesisSettings
        from ..scenes.preview import build_scene

        texture = active_texture(context)
        if not texture.first_appearance:
            raise DynatileError(f"{texture.name}: has one fixed light. Import a multi-light set instead.")
        engine = "cycles" if context.scene.render.engine == "CYCLES" else "eevee"
        scene = bpy.data.scenes.new(f"{texture.name} cylinder")
        build_scene(scene, texture, SynthesisSettings(), RenderSettings(shape="cylinder", engine=engine))
        scene.view_layers[0].objects.active = next(item for item in scene.objects if item.type == "MESH")
        if context.window:
            context.window.scene = scene
        if self.by_hand:
            for view in (area.spaces.active for area in context.screen.areas if area.type == "VIEW_3D"):
                view.shading.type, view.region_3d.view_perspective = "RENDERED", "CAMERA"
        self.report({"INFO"}, f"Play the animation. Your own scene is in the list beside {scene.name}")
