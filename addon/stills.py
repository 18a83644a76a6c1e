"""The layers that a picture keeps, and their display over the Image editor."""

from importlib import import_module
from typing import Any

import bpy
import numpy as np

from ..core.kinds.stills.settings import MOTIONS, LayerSettings, StillSettings
from ..operators.base import properties, read_settings, settings_properties
from ..operators.base.footage.still import active_layer, shown_picture
from ..operators.base.viewport.overlay import MARK, fill_quads

# How much of a mask that is being painted the picture covers.
VEIL = 0.88

_handles: list[Any] = []


def _follow(still: Any, context: bpy.types.Context) -> None:
    """Choosing another layer while painting changes the canvas to its mask."""
    space, layer = context.space_data, active_layer(still.id_data)
    shown = getattr(space, "image", None)
    if shown and layer and layer.mask and any(other.mask == shown for other in still.layers):
        space.image = layer.mask


@properties(
    mask=bpy.props.PointerProperty(type=bpy.types.Image, name="Mask", description="White where the layer is"),
    **settings_properties(LayerSettings, frequency=0.6, swell=0.5),
)
class DynatileLayer(bpy.types.PropertyGroup):
    pass


@properties(
    layers=bpy.props.CollectionProperty(type=DynatileLayer),
    active=bpy.props.IntProperty(name="Layer", min=0, update=_follow),
    material=bpy.props.PointerProperty(
        type=bpy.types.Material, name="Material", description="The material to update. Clear it for a new one"
    ),
    **settings_properties(StillSettings, layout="flipbook", frames=80),
)
class DynatileStill(bpy.types.PropertyGroup):
    pass


def _draw() -> None:
    context = bpy.context
    picture = shown_picture(context)
    layer = picture and active_layer(picture)
    if not (layer and picture.size[0]):
        return
    view, unit = context.region.view2d, context.preferences.system.ui_scale
    low, high = (np.array(view.view_to_region(side, side, clip=False), float) for side in (0, 1))
    if context.space_data.image != picture:
        _veil(picture, low, high)

    def at(x: float, y: float) -> np.ndarray:
        return low + (high - low) * (x / picture.size[0], 1 - y / picture.size[1])

    chosen, blf = read_settings(layer, LayerSettings), import_module("blf")
    blf.size(0, 12 * unit)
    blf.color(0, *MARK)
    for name in ("root", "tip", "horizon"):
        value = getattr(chosen, name)
        if value is None or name not in MOTIONS[layer.motion]:
            continue
        centre = at(picture.size[0] / 2, value) if name == "horizon" else at(*value)
        half = ((high - low)[0] / 2, unit) if name == "horizon" else (4 * unit, 4 * unit)
        fill_quads([centre + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * half], MARK)
        blf.position(0, *(centre + 7 * unit), 0)
        blf.draw(0, name.title())


def _veil(picture: bpy.types.Image, low: np.ndarray, high: np.ndarray) -> None:
    """The editor shows one image, so the picture is drawn over its mask, which shines through."""
    gpu = import_module("gpu")  # it loads only where there is a window
    shader, corners = (
        gpu.shader.from_builtin("IMAGE_COLOR"),
        np.array([(0, 0), (1, 0), (0, 1), (1, 1)], float),
    )
    points = {"pos": (low + corners * (high - low)).tolist(), "texCoord": corners.tolist()}
    batch = import_module("gpu_extras.batch").batch_for_shader(shader, "TRI_STRIP", points)
    gpu.state.blend_set("ALPHA")
    shader.uniform_sampler("image", gpu.texture.from_image(picture))
    shader.uniform_float("color", (1, 1, 1, VEIL))
    batch.draw(shader)
    gpu.state.blend_set("NONE")


def keep_masks(*_: object) -> None:
    """Blender saves strokes with the file only if their image is packed again."""
    for picture in bpy.data.images:
        for mask in (layer.mask for layer in picture.dynatile_still.layers):
            if mask and mask.is_dirty and (mask.packed_file or not mask.filepath):
                mask.pack()


def register() -> None:
    _handles.append(bpy.types.SpaceImageEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceImageEditor.draw_handler_remove(_handles.pop(), "WINDOW")


PROPERTIES = {(bpy.types.Image, "dynatile_still"): bpy.props.PointerProperty(type=DynatileStill)}
HANDLERS = {"save_pre": keep_masks}
