"""The ways in: drag and drop, File > Import and Export, the Add menu, and progress in the status bar."""

from typing import Any

import bpy

from ..assets import SAMPLES, sample_title
from ..operators.base.worker.sources import PICTURE_SUFFIXES, VIDEO_SUFFIXES
from ..shaders.backends.images import images_in
from ..shaders.upkeep.record import texture_groups
from .panels.jobs import draw_bars


def _in_shader_editor(context: bpy.types.Context) -> bool:
    return getattr(context.space_data, "tree_type", "") == "ShaderNodeTree"


class DYNATILE_FH_footage(bpy.types.FileHandler):
    bl_idname = "DYNATILE_FH_footage"
    bl_label = "Dynatile Material"
    bl_import_operator = "dynatile.analyze"
    bl_file_extensions = f"{VIDEO_SUFFIXES};{PICTURE_SUFFIXES}"

    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        return bool(context.area) and (context.area.type == "VIEW_3D" or _in_shader_editor(context))


class DYNATILE_MT_sources(bpy.types.Menu):
    bl_label = "Other Sources"
    bl_description = "Start from a stored texture, a sample, or footage that is already in this file"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("dynatile.load", text="Texture Folder…", icon="FILE_FOLDER")
        layout.separator()
        for name in SAMPLES:
            layout.operator(
                "dynatile.sample", text=f"{sample_title(name)} Sample", icon="TEXTURE"
            ).sample = name
        layout.separator()
        for clip in bpy.data.movieclips:
            layout.operator(
                "dynatile.analyze", text=clip.name, icon="TRACKER", translate=False
            ).clip = clip.name
        ours = {image for tree in texture_groups() for image in images_in(tree)}
        for image in bpy.data.images:
            if image not in ours and image.source != "VIEWER" and not image.name.startswith("."):
                button = layout.operator(
                    "dynatile.analyze", text=image.name, icon="IMAGE_DATA", translate=False
                )
                button.image = image.name


class DYNATILE_MT_add_node(bpy.types.Menu):
    bl_label = "Dynatile"
    bl_description = "Add the node group of a moving texture"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        layout.operator("dynatile.analyze", text="From Clip…", icon="FILE_MOVIE").preset = "NODE"
        layout.operator("dynatile.load", text="From Texture Folder…", icon="FILE_FOLDER").preset = "NODE"
        layout.separator()
        for tree in texture_groups():
            layout.operator(
                "dynatile.add_node", text=tree.name, icon="NODETREE", translate=False
            ).group = tree.name


def _import(menu: Any, context: bpy.types.Context) -> None:
    menu.layout.operator("dynatile.analyze", text="Dynatile Material (video, images)")


def _export(menu: Any, context: bpy.types.Context) -> None:
    menu.layout.operator("dynatile.export", text="Dynatile Tile or Shader")


def _add(menu: Any, context: bpy.types.Context) -> None:
    if _in_shader_editor(context):
        menu.layout.menu("DYNATILE_MT_add_node")


def _from_clip(menu: Any, context: bpy.types.Context) -> None:
    if clip := context.space_data.clip:
        menu.layout.operator_context = "INVOKE_DEFAULT"
        menu.layout.operator("dynatile.analyze").clip = clip.name


def _from_image(menu: Any, context: bpy.types.Context) -> None:
    if (image := context.space_data.image) and image.source != "VIEWER":
        menu.layout.operator_context = "INVOKE_DEFAULT"
        menu.layout.operator("dynatile.analyze").image = image.name


def _status(header: Any, context: bpy.types.Context) -> None:
    draw_bars(header.layout)


MENUS = {
    "TOPBAR_MT_file_import": _import,
    "TOPBAR_MT_file_export": _export,
    "NODE_MT_add": _add,
    "CLIP_MT_clip": _from_clip,
    "IMAGE_MT_image": _from_image,
    "STATUSBAR_HT_header": _status,
}
