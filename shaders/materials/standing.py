"""The materials of fire, smoke and falling things that stand in the scene. A rig gives them their mesh."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import bpy

from ...core.base.errors import DynatileError
from .. import compat
from ..backends.nodes import Nodes
from ..graph.builder import Graph, Outputs, Value
from ..looks.fire import heat_of, standing_fire
from ..looks.smoke import standing_smoke
from ..looks.standing import INSIDE, OWN, PHASE, SIZE, Window, facing
from ..looks.weather import falling, falling_at
from ..upkeep.record import discard_group, facts
from .adjustments import add_adjustments
from .material import PRESET, extent_of
from .roles import ROLE, with_role

if TYPE_CHECKING:
    from ...core.jobs.figure import Figure

STANDING = "dynatile_standing"
"""The custom property in which such a material names its kind."""
# Solid shading draws a hull in these colours, through which the scene still shows.
FIRE_COLOUR, PALE_COLOUR = (1.0, 0.35, 0.05, 0.12), (0.8, 0.8, 0.8, 0.04)
# Whatever the footage's exposure, a fire's lighter parts are this bright in green, within this Strength.
GLOW, MOST_STRENGTH = 2.6, 6.0
# Smoke fades within this share of a hull's half size of other objects.
FADE = 0.9
# A puff leaves out this share of the footage at its thick end, which has little shape, and at its thin end.
THICK_END, THIN_END = 0.2, 0.1
# Rays that look for other objects, for each sample.
FADE_RAYS = 3


def fire_material(tree: bpy.types.NodeTree, figure: Figure, in_line: bool) -> bpy.types.Material:
    material, graph = _start(tree, "Fire", FIRE_COLOUR)
    seen, found = _facing(graph, tree, _window(tree, figure), not (in_line and "x" in facts(tree)["axes"]))
    look = partial(standing_fire, max(heat_of(figure.level, figure.green), 0.1))
    controls = _end(graph, "Standing Fire", look, found, Place=seen["Place"], Own=seen["Own"])
    controls["Strength"].default_value = round(min(GLOW / max(figure.green, 1e-3), MOST_STRENGTH), 1)
    controls["Taper"].default_value = 1.0 if figure.cut_top else 0.0
    controls["Narrow"].default_value = 0.0 if not figure.cut_sides else 0.5 if in_line else 0.9
    if bpy.context.scene.view_settings.view_transform in ("Standard", "Raw"):
        controls["Richness"].default_value = 0
    material[PRESET] = "FIRE"
    return material


def smoke_material(tree: bpy.types.NodeTree, figure: Figure, rises: bool) -> bpy.types.Material:
    material, graph = _start(tree, "Smoke", PALE_COLOUR)
    level = figure.level if facts(tree).get("lifted") else figure.level ** (1 / 2.2)
    whole = rises and figure.is_plume
    window = _window(tree, figure if whole else _wispy(figure), figure.hangs)
    seen, found = _facing(graph, tree, window, "x" not in facts(tree)["axes"])
    reach = {"Distance": seen["Size"][0].min(seen["Size"][2]) * FADE, "Normal": -graph.surface("incoming")}
    # EEVEE cannot look behind a surface, and would find no room there at all.
    eevee = _in_eevee(graph)
    clear = graph.node("ShaderNodeAmbientOcclusion", reach, samples=FADE_RAYS)["AO"].max(eevee)
    told = {"Clear": clear, "Solid": eevee * (compat.sheet_thickness() > 0)}
    look = partial(standing_smoke, max(level, 0.05), whole)
    _end(graph, "Standing Smoke", look, found, Place=seen["Place"], Own=seen["Own"], **told)
    material[PRESET] = "SMOKE"
    return material


def weather_material(tree: bpy.types.NodeTree, glows: bool, faintest: float) -> bpy.types.Material:
    """It starts by leaving out what is less light than `faintest`."""
    material, graph = _start(tree, "Weather", (*PALE_COLOUR[:3], 0.0))
    axes = facts(tree)["axes"]
    given = {"Inside": _attribute(graph, INSIDE), "Own": _attribute(graph, OWN)}
    seen = graph.controls("Falling", partial(falling_at, extent_of(tree), axes), given)
    found = _texture(graph, _retimed(tree, axes == "t", whole=True), seen["Vector"])
    controls = _end(graph, "Weather", partial(falling, glows), found, Weight=seen["Weight"])
    controls["Cutoff"].default_value = round(max(controls["Cutoff"].default_value, min(faintest, 0.9)), 2)
    return material


def refuse_standing(owner: bpy.types.ID) -> None:
    """Such a material is made for one texture and one rig, whose lamp reads its nodes."""
    if kind := owner.get(STANDING):
        raise DynatileError(
            f"{owner.name}: is fitted to its texture and its rig. Make the change on an ordinary material, "
            f"and give that to Add {kind}."
        )


def look_of(material: bpy.types.Material) -> bpy.types.Node:
    """The node that holds a material's controls."""
    return with_role(material.node_tree, "preset")[0]


def _start(
    tree: bpy.types.NodeTree, kind: str, colour: tuple[float, ...]
) -> tuple[bpy.types.Material, Nodes]:
    material = bpy.data.materials.new(f"{tree.name} {kind}")
    material.diffuse_color, material.surface_render_method = colour, "BLENDED"
    material[STANDING] = kind
    material.use_transparency_overlap, material.cycles.emission_sampling = True, "NONE"
    return material, Nodes(compat.empty_tree(material))


def _window(tree: bpy.types.NodeTree, figure: Figure, flip: bool = False) -> Window:
    known = facts(tree)
    unit, height = 2 * known["unit"], known["size"][1]
    middle = (figure.left + figure.right) / unit, (2 * height - figure.top - figure.foot) / unit
    tall = (figure.foot - figure.top) / unit
    return Window(middle, ((figure.right - figure.left) / unit, -tall if flip else tall))


def _wispy(figure: Figure) -> Figure:
    above, below = (THICK_END, THIN_END) if figure.hangs else (THIN_END, THICK_END)
    tall, middle = figure.foot - figure.top, (figure.left + figure.right) / 2
    half = min(tall * (1 - above - below), figure.right - figure.left) / 2
    return replace(
        figure,
        left=middle - half,
        right=middle + half,
        top=figure.top + above * tall,
        foot=figure.foot - below * tall,
    )


def _in_eevee(graph: Nodes) -> Value:
    """1 in EEVEE, and 0 in Cycles, where alone the outputs of Light Falloff differ."""
    falloff = graph.node("ShaderNodeLightFalloff", {"Strength": 1.0})
    return abs(falloff["Linear"] - falloff["Quadratic"]).op("LESS_THAN", 1e-9)


def _attribute(graph: Nodes, name: str) -> Value:
    return graph.value(graph.add("ShaderNodeAttribute", attribute_name=name).outputs["Vector"])


def _facing(graph: Nodes, tree: bpy.types.NodeTree, window: Window, phased: bool) -> tuple[Outputs, Outputs]:
    """What is known of the place on the picture, and the texture there."""
    given = {
        title: _attribute(graph, name) for title, name in (("Inside", INSIDE), ("Size", SIZE), ("Own", OWN))
    }
    given["Ray Length"] = graph.node("ShaderNodeLightPath")["Ray Length"]
    seen = graph.controls("Facing", partial(facing, window), given)
    return given | seen, _texture(graph, _retimed(tree, phased), seen["Vector"])


def _texture(graph: Nodes, tree: bpy.types.NodeTree, vector: Value) -> Outputs:
    found = graph.node("ShaderNodeGroup", {"Vector": vector}, node_tree=tree, width=200)
    return {name: found[name] for name in ("Color", "Alpha")}


def _retimed(tree: bpy.types.NodeTree, phased: bool, whole: bool = False) -> bpy.types.NodeTree:
    """A texture's group that changes its own Time Offset, which so stays free to set.

    If `phased`, it adds each hull's own frames, over which Cycles takes up to twice as long. If `whole`, it
    shows the nearest frame, since a blend of two would show every speck twice.
    """
    phased = phased and not any(getattr(node, "attribute_name", "") == PHASE for node in tree.nodes)
    if not (phased or whole):
        return tree
    graph, name, fps = Nodes(tree.copy()), tree.name, facts(tree)["fps"]
    for link in [link for link in graph.tree.links if link.from_socket.name == "Time Offset"]:
        offset, reader = graph.value(link.from_socket), link.to_socket
        if whole:
            played = graph.frames(fps) * graph.value(link.from_node.outputs["Speed"])
            offset = (played + offset).op("ROUND") - played
        graph.feed(reader, offset + _attribute(graph, PHASE)[0].op("ROUND") if phased else offset)
    graph.finish()
    discard_group(tree)
    graph.tree.name = f"{name} Standing"
    return graph.tree


def _end(
    graph: Nodes, label: str, look: Callable[[Graph], Outputs], found: Outputs, **given: Value
) -> bpy.types.NodeInputs:
    """Shade the texture with a look. Gives that look's controls."""
    shader = graph.controls(label, look, found | given)["Shader"]
    # EEVEE would take the hull for a solid, through which no light comes from behind.
    thin = graph.add("ShaderNodeValue", label="Thickness").outputs[0]
    thin.default_value = compat.sheet_thickness()
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader, "Thickness": thin})
    node = graph.socket(shader).node
    node[ROLE] = "preset"
    add_adjustments(graph.socket(found["Color"]).node)
    graph.finish()
    return node.inputs
