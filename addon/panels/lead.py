"""What people change first: the look, the size in metres, the speed and the direction."""

from typing import Any

import bpy

from ...operators.base.scene.geometry import uv_lengths
from ...operators.base.scene.wearing import PRESET_ITEMS
from ...scenes.rigs.base import rig_of
from ...shaders.materials.adjustments import PLACEMENT, adjustment
from ...shaders.materials.material import MAPPING, PRESET, group_node
from ...shaders.materials.mixed_look import PART
from ...shaders.materials.roles import with_role
from ...shaders.upkeep.record import facts
from .sockets import draw_sockets, shown_inputs

# The controls of the presets that lead. The rest are in the Preset panel.
LEADING = (
    *("Colour", "Wave Height", "Foam", "Clearness", "Depth", "Translucency"),
    *("Strength", "Taper", "Tint", "Density"),
)
_measured: dict[int, tuple[object, float]] = {}


def leading(material: bpy.types.Material, role: str) -> list[bpy.types.NodeSocket]:
    """The sockets of the preset or the mapping that are shown here. A mix has too many presets for that."""
    nodes = [node for node in with_role(material.node_tree, role) if node.type == "GROUP"]
    names = ("Size",) if role == "mapping" else LEADING
    return [one for node in nodes if PART not in node for one in shown_inputs(node) if one.name in names]


def draw_lead(layout: bpy.types.UILayout, context: bpy.types.Context, material: Any, node: Any) -> None:
    """A rig has its own size and direction."""
    column, known, rigged = layout.column(), facts(node.node_tree), rig_of(context.object)
    column.use_property_split = True
    if "Shader" not in node.outputs and not rigged:
        label = next((label for name, label, _ in PRESET_ITEMS if name == material.get(PRESET)), "Custom")
        parts = any(PART in own for own in with_role(material.node_tree, "preset"))
        column.operator_menu_enum("dynatile.restyle", "preset", text="Each Its Own" if parts else label)
    draw_sockets(column, leading(material, "preset") + leading(material, "mapping"))
    if material.get(MAPPING) == "UV" and known.get("axes") != "t" and context.object and not rigged:
        column.prop(context.object, "dynatile_size")
    locked = ("Speed",) * (known.get("layout") == "sequence")
    draw_sockets(column, [one for one in shown_inputs(node) if one.name == "Speed"], locked)
    if not rigged and (placement := adjustment(node, PLACEMENT)):
        draw_sockets(column, [one for one in shown_inputs(placement) if one.name == "Rotation"])


def _scale(item: bpy.types.Object) -> tuple[Any, float]:
    """The Scale socket of an object's texture, and the metres of a width of footage where that is 1."""
    node = item.active_material and group_node(item.active_material)
    if not node or "Scale" not in node.inputs:
        return None, 1.0
    # Measuring takes a pass over the mesh, and panels are drawn all the time.
    state = tuple(item.dimensions), item.data.session_uid
    if _measured.get(item.session_uid, (None,))[0] != state:
        _measured[item.session_uid] = state, uv_lengths(item)[0]
    fits = [own for own in with_role(item.active_material.node_tree, "mapping") if own.type == "MAPPING"]
    fitted = fits[0].inputs["Scale"].default_value[0] if fits else 1
    return node.inputs["Scale"], _measured[item.session_uid][1] / (fitted or 1)


def _size(item: bpy.types.Object) -> float:
    socket, metres = _scale(item)
    return metres / max(abs(socket.default_value), 1e-6) if socket else 0.0


def _set_size(item: bpy.types.Object, size: float) -> None:
    socket, metres = _scale(item)
    if socket:
        socket.default_value = metres / size


PROPERTIES = {
    (bpy.types.Object, "dynatile_size"): bpy.props.FloatProperty(
        name="Size",
        description="How wide the footage is on this object. It sets the material's Scale",
        min=1e-3,
        subtype="DISTANCE",
        options=set(),
        get=_size,
        set=_set_size,
    )
}
