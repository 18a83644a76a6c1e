"""Materials and worlds around a texture's node group."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from .. import compat
from ..backends.nodes import Nodes
from ..graph.builder import Outputs, Value
from ..looks.controls import Picture
from ..looks.mapping import USUAL_WIDTH, WIDTHS, mapped
from ..looks.presets import PRESETS, guess_preset
from ..upkeep.group import can_flow, is_dynatile
from ..upkeep.lamp import follow_scene, follows_lamp
from ..upkeep.record import discard_group, facts, recorded_group, thumbnail, tone, update_facts
from .adjustments import PLACEMENT, add_adjustments, adjustment, hold_map, tell_grades
from .outputs import drop_outputs, link_outputs
from .roles import ROLE, with_role

if TYPE_CHECKING:
    from ...core.texture.texture import Texture

PRESET, MAPPING = "dynatile_preset", "dynatile_mapping"
"""The custom properties in which a material names its preset and its mapping."""


def group_node(material: bpy.types.Material) -> bpy.types.Node | None:
    """The node that holds the texture of a material or a world. Of several, the active one."""
    tree = material.node_tree
    nodes = [tree.nodes.active, *tree.nodes] if tree else []
    return next((node for node in nodes if is_dynatile(getattr(node, "node_tree", None))), None)


def shown_group(
    texture: Texture, picture: np.ndarray | None = None, flows: bool = False
) -> bpy.types.NodeTree:
    """A texture's group, with a thumbnail. Drawing one decodes the texture, so give it if you have it."""
    from ...core.texture.thumbnail import draw_thumbnail

    return recorded_group(texture, draw_thumbnail(texture) if picture is None else picture, flows)


def add_group_node(tree: bpy.types.NodeTree, group: bpy.types.NodeTree) -> bpy.types.Node:
    """Add a group's node to the left of a tree's others, and make it the active one."""
    left = min((node.location for node in tree.nodes), key=lambda place: place.x, default=(0, 0))
    place = (left[0] - 280, left[1])
    for other in tree.nodes:
        other.select = False
    tree.nodes.active = Nodes(tree).add("ShaderNodeGroup", node_tree=group, width=200, location=place)
    return tree.nodes.active


def surface_material(texture: Texture) -> bpy.types.Material:
    """A plain lit material, mapped by UV."""
    material, graph, found = _start(recorded_group(texture))
    inputs = {"Base Color": found["Color"], "Roughness": 0.6} | (
        {"Alpha": found["Alpha"]} if texture.alpha else {}
    )
    shader = found.get("Shader") or graph.one("ShaderNodeBsdfPrincipled", inputs)
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    graph.finish()
    return material


def flat_material(texture: Texture) -> bpy.types.Material:
    """An unlit material that shows the texture's colours as they are."""
    material, graph, found = _start(recorded_group(texture))
    shader = graph.one("ShaderNodeEmission", {"Color": found["Color"]})
    if texture.alpha:
        shader = graph.one(
            "ShaderNodeMixShader", {0: found["Alpha"], 1: graph.one("ShaderNodeBsdfTransparent"), 2: shader}
        )
        material.surface_render_method = "BLENDED"
    material.cycles.emission_sampling = "NONE"
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    graph.finish()
    return material


def preset_material(
    tree: bpy.types.NodeTree,
    preset: str = "AUTO",
    mapping: str = "UV",
    size: float = 2.0,
    aspect: float = 1.0,
    length: float = 1.0,
) -> bpy.types.Material:
    """A `shown_group` in one of `PRESETS` and `MAPPINGS`, with the footage about `size` metres wide.

    A group with an output called Shader is its own preset.
    """
    material, graph, found = _start(tree)
    material.diffuse_color = (*mean_colour(tree), 1)
    graph.add("ShaderNodeOutputMaterial", {"Surface": found["Shader"]} if "Shader" in found else {})
    set_mapping(material, mapping, size, aspect, length)
    if "Shader" not in found:
        set_preset(material, chosen_preset(tree, preset), size)
    add_adjustments(graph.socket(found["Color"]).node)
    centre_placement(graph.socket(found["Color"]).node)
    graph.finish()
    return material


def chosen_preset(tree: bpy.types.NodeTree, preset: str) -> str:
    """The preset itself, or for AUTO the one that suits a `shown_group`."""
    return guess_preset(facts(tree).get("subject"), thumbnail(tree)) if preset == "AUTO" else preset


def centre_placement(group: bpy.types.Node) -> None:
    """Make Rotation turn about the middle of the UV square, or the object's origin, under the mapping."""
    node = adjustment(group, PLACEMENT)
    for mapping in with_role(group.id_data, "mapping") if node else []:
        extent = (
            extent_of(group.node_tree)
            if mapping.type == "GROUP" and mapping.label != "Sky Mapping"
            else (1, 1)
        )
        width, height = mapping.inputs["Scale"].default_value[:2] if mapping.type == "MAPPING" else extent
        assert node
        node.inputs["Centre"].default_value = width / 2, height / 2, 0


def extent_of(tree: bpy.types.NodeTree) -> tuple[float, float]:
    """The footage's width and height, in the units of Vector."""
    known = facts(tree)
    width, height = (side / known.get("unit", 1) for side in known.get("size", (1, 1)))
    return width, height


def set_mapping(
    material: bpy.types.Material, mapping: str, size: float, aspect: float = 1.0, length: float = 1.0
) -> None:
    """Change how the texture is laid on the surface. Nodes that the artist put after the mapping stay."""
    graph, node = Nodes(material.node_tree), group_node(material)
    assert node
    known = facts(node.node_tree)
    # The map of a mix lies in the UV square, and has to stay there.
    aspect = 1.0 if known.get("kind") == "mix" else aspect
    with _replacing(graph, "mapping", (node.location.x - 520, node.location.y)) as readers:
        vector = mapped(
            graph,
            mapping,
            _believable(known, mapping, size),
            extent_of(node.node_tree),
            known.get("axes", "xyt"),
            aspect,
            length,
        )
        graph.socket(vector)
    for coordinates in (node for node in with_role(graph.tree, "mapping") if node.type == "TEX_COORD"):
        for socket in coordinates.outputs:
            socket.hide = socket.name != "UV"
    for socket in readers or [node.inputs["Vector"]]:
        graph.feed(socket, vector)
    centre_placement(node)
    material[MAPPING] = mapping


def _believable(known: dict[str, Any], mapping: str, size: float) -> float:
    """How wide footage is to be on an object of this size. A band or a whole frame covers the object."""
    if mapping == "UV" or known.get("axes", "xyt") != "xyt" or known["kind"] == "mix":
        return size
    return min(size, WIDTHS.get(known.get("subject", ""), USUAL_WIDTH))


def set_preset(material: bpy.types.Material, preset: str, size: float) -> None:
    """Change the preset. Nodes that the artist put before or after it stay."""

    def build(graph: Nodes, shown: Picture) -> Value:
        shader = shade(
            graph, preset, shown, _believable(dict(shown.facts), material.get(MAPPING, "UV"), size)
        )
        if preset == "FIRE" and bpy.context.scene.view_settings.view_transform in ("Standard", "Raw"):
            graph.socket(shader).node.inputs["Richness"].default_value = 0
        return shader

    replace_shader(material, build, [preset])


def shade(graph: Nodes, preset: str, shown: Picture, size: float) -> Value:
    """Add the nodes of a preset, for footage that is `size` metres wide."""
    colour = graph.socket(shown.colour).node
    socket = graph.socket(PRESETS[preset].shader(replace(shown, hue=graph.outputs(colour).get("Hue")), size))
    tell_grades(colour, socket.node)
    return graph.value(socket)


def replace_shader(
    material: bpy.types.Material,
    build: Callable[[Nodes, Picture], Value],
    presets: Sequence[str],
) -> None:
    """Put `build(graph, picture)`, which uses these presets, in place of the preset's nodes."""
    graph, node = Nodes(material.node_tree), group_node(material)
    assert node
    found = graph.outputs(node)
    colour, alpha = found["Color"], found["Alpha"] if facts(node.node_tree).get("alpha") else None
    old, slope = with_role(graph.tree, "preset"), found.get("Slope")
    for link in graph.tree.links:
        if link.to_node in old and link.from_node not in old:
            if link.to_socket.name in ("Color", "Base Color"):
                colour = graph.value(link.from_socket)
            elif link.to_socket.name == "Alpha":
                alpha = graph.value(link.from_socket)
    drop_outputs(material)
    known = facts(node.node_tree) | {"tone": tone(node.node_tree)}
    with _replacing(graph, "preset", (node.location.x + 260, node.location.y)) as readers:
        shader = build(graph, Picture(colour, alpha, slope, None, found, known))
    output = graph.tree.get_output_node("ALL") or graph.add("ShaderNodeOutputMaterial")
    for socket in [socket for socket in readers if socket.type == "SHADER"] or [output.inputs["Surface"]]:
        graph.feed(socket, shader)
    output.location.x = max(output.location.x, graph.socket(shader).node.location.x + 300)
    material.surface_render_method = "BLENDED" if all(PRESETS[p].blended for p in presets) else "DITHERED"
    material[PRESET] = presets[0]
    link_outputs(material, graph.socket(shader).node, output)


def swap_texture(
    owner: Any, texture: Texture, scene: bpy.types.Scene, picture: np.ndarray | None = None
) -> None:
    """Put another texture into a material or world. Its links, values and keyframes are kept.

    Other materials that use the old group, such as duplicates, keep it.
    """
    first = group_node(owner)
    assert first
    old, new = first.node_tree, shown_group(texture, picture, "Flow" in first.inputs and can_flow(texture))
    footage, had_shader = facts(old).get("footage"), "Shader" in first.outputs
    had_slope = "Slope" in first.outputs and first.outputs["Slope"].is_linked
    for node in [node for node in owner.node_tree.nodes if node.type == "GROUP" and node.node_tree == old]:
        retree(node, new)
        hold_map(node)
    if footage and facts(old).get("source") == facts(new).get("source"):
        update_facts(new, footage=footage)
    shapes = [known["size"] if known.get("axes") == "t" else None for known in map(facts, (old, new))]
    if shapes[0] != shapes[1] and owner.get(MAPPING) == "UV" and with_role(owner.node_tree, "mapping"):
        set_mapping(owner, "UV", 1.0)
    if owner.get(PRESET) == "WATER" and facts(old).get("water") != facts(new).get("water"):
        _water_anew(owner)
    discard_group(old)
    if (
        isinstance(owner, bpy.types.Material)
        and had_slope
        and not {"Slope", "Shader"} & {*first.outputs.keys()}
    ):
        _bump_instead(owner)
    if isinstance(owner, bpy.types.Material) and had_shader != ("Shader" in first.outputs):
        if had_shader:
            set_preset(owner, owner.get(PRESET, "SURFACE"), 2.0)
        elif output := owner.node_tree.get_output_node("ALL"):
            owner.node_tree.links.new(first.outputs["Shader"], output.inputs["Surface"])
    announce(owner, texture, scene)


def _water_anew(material: bpy.types.Material) -> None:
    """Build the Water preset for another texture. Values that the artist has changed are kept."""
    changed = {}
    for node in (node for node in with_role(material.node_tree, "preset") if node.type == "GROUP"):
        for socket in (own for own in node.inputs if own.type in ("VALUE", "RGBA") and not own.hide_value):
            value = np.array(socket.default_value)
            if not np.allclose(value, node.node_tree.interface.items_tree[socket.name].default_value):
                changed[socket.name] = value.tolist()
    set_preset(material, "WATER", 2.0)
    for node in with_role(material.node_tree, "preset"):
        for name in changed.keys() & node.inputs.keys() if node.type == "GROUP" else ():
            node.inputs[name].default_value = changed[name]


def _bump_instead(material: bpy.types.Material) -> None:
    """Build the preset again for a group that has no Slope, with the relief's values as they were."""
    old = next((node for node in with_role(material.node_tree, "preset") if "Slope" in node.inputs), None)
    if old and PRESET in material and "Depth" in old.inputs:
        values = {socket.name: socket.default_value for socket in old.inputs if socket.type == "VALUE"}
        set_preset(material, material[PRESET], 2.0)
        new = next(node for node in with_role(material.node_tree, "preset") if "Depth" in node.inputs)
        for name, value in values.items():
            new.inputs[name].default_value = value


def retree(node: bpy.types.Node, tree: bpy.types.NodeTree) -> None:
    """Give a group node another tree, matching sockets by name where Blender would go by their order."""
    links = node.id_data.links
    values = {s.name: s.default_value for s in node.inputs if hasattr(s, "default_value")}
    values = {name: tuple(v) if hasattr(v, "__len__") else v for name, v in values.items()}
    incoming = [(link.from_socket, link.to_socket.name) for link in links if link.to_node == node]
    outgoing = [(link.from_socket.name, link.to_socket) for link in links if link.from_node == node]
    for link in [link for link in links if node in (link.from_node, link.to_node)]:
        links.remove(link)
    node.node_tree = tree
    for item in tree.interface.items_tree:
        if getattr(item, "in_out", "") == "INPUT" and hasattr(item, "default_value"):
            with suppress(TypeError, ValueError):  # the same name, now of another type
                node.inputs[item.name].default_value = values.get(item.name, item.default_value)
    for source, name in incoming:
        if name in node.inputs:
            links.new(source, node.inputs[name])
    for name, reader in outgoing:
        if name in node.outputs:
            links.new(node.outputs[name], reader)


def announce(owner: Any, texture: Texture, scene: bpy.types.Scene) -> None:
    """Tie a material to the scene that it has entered: a multi-light one follows the scene's lamp."""
    if follows_lamp(owner.node_tree):
        follow_scene(owner.node_tree, scene)


def _start(tree: bpy.types.NodeTree) -> tuple[bpy.types.Material, Nodes, Outputs]:
    material = bpy.data.materials.new(tree.name)
    graph = Nodes(compat.empty_tree(material))
    with marking(graph, "mapping"):
        uv = graph.node("ShaderNodeTexCoord")["UV"]
    return material, graph, graph.node("ShaderNodeGroup", {"Vector": uv}, node_tree=tree, width=200)


def mean_colour(tree: bpy.types.NodeTree) -> tuple[float, ...]:
    from ...core.image.colour import to_linear

    pixels = thumbnail(tree)
    if pixels is None:
        return (0.5,) * 3
    colours = to_linear(pixels[::4, ::4])[..., :3].reshape(-1, 3)
    return tuple(np.average(colours, 0, pixels[::4, ::4, 3].ravel() + 1e-6))


@contextmanager
def marking(graph: Nodes, role: str) -> Iterator[None]:
    """Mark the nodes that the block adds."""
    before = set(graph.tree.nodes)
    yield
    for node in set(graph.tree.nodes) - before:
        node[ROLE], node.select = role, False


@contextmanager
def _replacing(graph: Nodes, role: str, place: tuple[float, float]) -> Iterator[list[bpy.types.NodeSocket]]:
    """Remove the nodes of a role, and put those that the block adds in their place. Yields what they fed."""
    old = with_role(graph.tree, role)
    readers = [
        link.to_socket for link in graph.tree.links if link.from_node in old and link.to_node not in old
    ]
    x, y = min((tuple(node.location) for node in old), default=place)
    for node in old:
        inner = getattr(node, "node_tree", None)
        graph.tree.nodes.remove(node)
        if inner:
            discard_group(inner)
    with marking(graph, role):
        yield readers
    for index, node in enumerate(with_role(graph.tree, role)):
        node.location = x + 220 * index, y
