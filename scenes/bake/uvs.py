"""Find or make the UV map that an object is baked over, and the size that suits its footage there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import bpy
import numpy as np

from ...core.base.errors import DynatileError
from ...core.base.report import warn
from ...shaders.backends.nodes import Nodes
from ...shaders.materials.adjustments import PLACEMENT
from ...shaders.materials.baked import BAKE_UVS
from ...shaders.materials.material import group_node
from ...shaders.materials.roles import ROLE
from ...shaders.upkeep.lamp import follows_lamp
from ...shaders.upkeep.record import facts
from .closures import emit
from .oven import bake, wear

# Overlaps and the density of texels are measured in a bake of this many pixels a side.
PROBE = 256
# A UV map is unfit if it leaves out this share of the surface, or holds this share twice.
MOST_LOST, MOST_DOUBLED = 0.02, 0.1
# It may reach this far outside the unit square.
SLACK = 1e-3
# A map's side is the power of two nearest to this many times the texels, so it never has fewer pixels.
PIXELS_A_TEXEL = 1.45
SMALLEST, LARGEST = 64, 4096
Part = tuple[bpy.types.Material, list[int]]
"""A live material, and the slots that hold it."""


@dataclass(frozen=True)
class Survey:
    fit: bool
    """Whether the map covers the faces and lies in the unit square."""
    doubled: bool = False
    """Whether points that look different share a place in it."""
    texels: tuple[float, float] = (0.0, 0.0)
    """How many of the footage's texels there are in a unit of U, and in one of V."""


def _read(collection: bpy.types.bpy_prop_collection, name: str, width: int, kind: type) -> np.ndarray:
    values: np.ndarray = np.empty((len(collection), width), kind)
    collection.foreach_get(name, values.ravel())
    return values


def faces_of(item: bpy.types.Object, material: bpy.types.Material) -> tuple[bpy.types.Mesh, np.ndarray]:
    """An object's mesh after its modifiers, and which of its triangles show a material."""
    shown = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    slots = np.array(
        [bool(slot.material) and slot.material.original == material for slot in shown.material_slots]
    )
    indices = _read(shown.data.loop_triangles, "material_index", 1, np.int32)[:, 0]
    return shown.data, slots.take(indices, mode="clip") if len(slots) else indices < 0


def _upstream(socket: bpy.types.NodeSocket) -> Iterator[bpy.types.NodeSocket]:
    for link in socket.links:
        yield link.from_socket
        for earlier in link.from_node.inputs:
            yield from _upstream(earlier)


def _follows_uvs(material: bpy.types.Material) -> bool:
    """Whether points with the same UVs look the same."""
    node = group_node(material)
    assert node
    return not follows_lamp(node.node_tree) and all(
        socket.name == "UV" or socket.node.type not in ("TEX_COORD", "NEW_GEOMETRY", "GROUP", "ATTRIBUTE")
        for socket in _upstream(node.inputs["Vector"])
        if socket.node.get(ROLE) != PLACEMENT
    )


def _texel_emitter(material: bpy.types.Material) -> bpy.types.Material:
    """A copy that emits where in the footage each point is."""
    copy = material.copy()
    graph, node = Nodes(copy.node_tree), group_node(copy)
    assert node
    vector, scale = (
        graph.value(node.inputs[name].links[0].from_socket) if node.inputs[name].is_linked else unlinked
        for name, unlinked in (
            ("Vector", graph.node("ShaderNodeTexCoord")["UV"]),
            ("Scale", node.inputs["Scale"].default_value),
        )
    )
    unit = facts(node.node_tree).get("unit", 1024)
    emit(copy, graph.one("ShaderNodeEmission", {"Color": abs(vector * scale * (unit, unit, 0))}))
    return copy


def survey(item: bpy.types.Object, part: Part, layer: str) -> Survey:
    probe = _texel_emitter(part[0])
    wear(item, part[1], probe)
    mesh, ours = faces_of(item, probe)
    if layer not in mesh.uv_layers:
        return Survey(False)
    loops = _read(mesh.loop_triangles, "loops", 3, np.int32)[ours]
    uvs = _read(mesh.uv_layers[layer].uv, "vector", 2, np.float32)[loops].astype(float)
    true = _read(mesh.loop_triangles, "area", 1, np.float32)[ours, 0]
    areas = np.abs(np.linalg.det(uvs[:, 1:] - uvs[:, :1])) / 2
    if np.abs(uvs - 0.5).max() > 0.5 + SLACK or true[areas < 1e-14].sum() > MOST_LOST * true.sum():
        return Survey(False)
    pixels = bake(item, probe, layer, (PROBE, PROBE), margin=0)
    covered, texels = pixels[..., 3] > 0.5, []
    for turned, inside in ((pixels.swapaxes(0, 1), covered.T), (pixels, covered)):
        steps = np.linalg.norm(np.diff(turned[..., :2], axis=0), axis=2)[inside[1:] & inside[:-1]]
        texels.append(float(np.quantile(steps, 0.6)) * PROBE if steps.size else 0.0)
    doubled = covered.mean() < (1 - MOST_DOUBLED) * areas.sum() and not _follows_uvs(part[0])
    return Survey(True, bool(doubled), (texels[0], texels[1]))


def _fitted(mesh: bpy.types.Mesh, source: str) -> None:
    """Make the bake's map a copy of another, moved and scaled into the unit square."""
    uvs = _read(mesh.uv_layers[source].uv, "vector", 2, np.float32)
    uvs = (uvs - uvs.min(0)) / np.maximum(np.ptp(uvs, 0), 1e-9)
    mesh.uv_layers[BAKE_UVS].uv.foreach_set("vector", uvs.ravel())
    mesh.update()


def _unwrap(mesh: bpy.types.Mesh) -> None:
    mesh.uv_layers.active = mesh.uv_layers[BAKE_UVS]
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.reveal()
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.uv.smart_project(island_margin=0.01, correct_aspect=False, scale_to_bounds=True)
    bpy.ops.object.mode_set(mode="OBJECT")


def lay_out(item: bpy.types.Object, parts: Sequence[Part], editable: bool) -> tuple[str, list[Survey]]:
    """The name of the active object's map to bake over, which is `BAKE_UVS` if its own will not do."""
    mesh = item.data

    def tried(layer: str) -> list[Survey]:
        return [survey(item, part, layer) for part in parts]

    def good(found: list[Survey]) -> bool:
        return all(one.fit and not one.doubled for one in found)

    shown = item.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.uv_layers
    own = next((layer.name for layer in shown if layer.active_render), shown[0].name if shown else "")
    for layer in (BAKE_UVS, own) if BAKE_UVS in mesh.uv_layers else (own,):
        if good(found := tried(layer)):
            return layer, found
    if editable and mesh.polygons and (BAKE_UVS in mesh.uv_layers or mesh.uv_layers.new(name=BAKE_UVS)):
        layer = BAKE_UVS
        if own != layer and own in mesh.uv_layers:
            _fitted(mesh, own)
            found = tried(layer)
        if not good(found):
            _unwrap(mesh)
            found = tried(layer)
    way_out = "Use Object > Convert > Mesh" if editable or not item.data.library else "Make its mesh local"
    if not all(one.fit for one in found):
        raise DynatileError(
            f"{item.name}: it has no UV map to bake over after its modifiers, and cannot be given one. "
            f"{way_out}, and bake again."
        )
    if not good(found):
        warn(f"{item.name}: its UVs overlap, so some faces show what belongs on others. {way_out} first.")
    return layer, found


def suited_size(name: str, texels: tuple[float, float]) -> tuple[int, int]:
    width, height = (2 ** round(np.log2(max(PIXELS_A_TEXEL * count, SMALLEST))) for count in texels)
    if max(texels) > LARGEST:
        warn(
            f"{name}: it shows {max(texels):.0f} pixels of footage across, so maps of {LARGEST} are softer. "
            "To keep the detail, set a larger Size, or split the object."
        )
    return min(width, LARGEST), min(height, LARGEST)
