"""Keep each mix up to date with its painted map."""

import bpy

from ..shaders.materials.canvas import canvas_node, follow_canvas

POLL_SECONDS = 0.15


def follow_maps() -> float:
    """Blender tells nobody when a brush changes an image, so this looks."""
    if not bpy.app.is_job_running("RENDER"):
        for material in bpy.data.materials:
            follow_canvas(material)
    return POLL_SECONDS


def keep_maps(*_: object) -> None:
    """Blender does not save the strokes on a packed image with the file, unless it is packed again."""
    for material in bpy.data.materials:
        if (node := canvas_node(material)) and node.image.is_dirty:
            follow_canvas(material)
            if node.image.packed_file or not node.image.filepath:
                node.image.pack()


TIMERS = [follow_maps]
HANDLERS = {"save_pre": keep_maps}
