"""The nodes of a `MixTexture`: every part is drawn, and the map says which shows."""

from copy import copy
from dataclasses import replace

import bpy
import numpy as np

from ...core.image.colour import LUMA
from ...core.kinds.edits.maps import PartMap
from ...core.kinds.edits.mix import BORDER_FEATHER, DEPTH, FEATHER, SHADE_REACH, UNTONED, WANDER, MixTexture
from ...core.tiling import noise as noises
from ..atlas import AtlasNodes
from ..clock import rounded
from ..graph import Graph, Operand, Outputs, Value, after
from ..images import set_table, table_image, trees_in
from ..inputs import Inputs, add_input, add_loop, add_time_shift, add_variation
from ..tables import Tables
from ..tiling import Drawn
from .tiled import Controls, draw, outputs, read_noise

# The labels of the image nodes that a change of map rewrites.
DEPTHS, BORDER = "Depths", "Border Field"
_MIX = "dynatile_mix"


def build(graph: Graph, texture: MixTexture, inputs: Inputs) -> dict[str, Operand]:
    pieces = texture.pieces
    # In format 1, all share one atlas.
    atlases = {id(piece.atlas): piece for piece in reversed(pieces)}
    images = {
        key: AtlasNodes(p.atlas, texture.name, texture.fps, f" {pieces.index(p) + 1}")
        for key, p in atlases.items()
    }
    first = images[id(pieces[0].atlas)]
    time = first.time(graph, inputs.speed, inputs.time_offset)
    shift = add_time_shift(graph, texture, first.layout.sequence, texture.shift)
    border = [int(getattr(texture.border, name, 0)) for name in ("before", "after", "upright")]
    graph.tree[_MIX] = {"kinds": len(texture.parts), "border": border}
    span = texture.map.span or 1.0
    corner = add_input(
        graph, "Map Corner", "Vector", "Where the map's bottom left is, in the units of Vector"
    )
    size = add_input(graph, "Map Size", "Vector", "How far the map reaches", default_value=(span, span, 1))
    noise, loop = table_image(texture.noise, f"{texture.name} noise"), add_loop(graph, texture)
    variation = add_variation(graph) if any(part.variation for part in texture.parts) else None
    controls = Controls(inputs.seed, inputs.speed, shift, loop, variation, noise)
    places = {"vector": inputs.vector, "scale": inputs.scale, "corner": corner, "size": size}
    where = graph.call(
        "Read Map",
        lambda inner, **given: _read_map(inner, texture, noise, **given),
        texel=inputs.texel,
        **places,
    )
    tables = Tables([(piece.tiling, piece.atlas.layout) for piece in pieces], texture.name)

    def drawn(number: int, texel: Value, controls: Controls) -> Drawn:
        piece, atlas = pieces[number], copy(images[id(pieces[number].atlas)])
        atlas.label = f" {number + 1}"
        own = time if piece.fps == texture.fps else rounded(time * (piece.fps / texture.fps))
        return draw(graph, piece, atlas, texel, own, controls, tables)

    given: dict[str, Operand] = {name: value for name, value in where.items() if name.startswith("score")}
    texel = inputs.texel
    for part, (gain, offset) in enumerate(texture.tones):
        picture = drawn(part, texel, controls)
        colour = picture.colour if (gain, offset) == UNTONED else picture.colour.mad(gain, offset).max(0)
        given |= {f"color_{part}": colour, f"alpha_{part}": picture.alpha, f"slope_{part}": picture.slope}
        texel = after(inputs.texel, colour)
    found = graph.call("Choose Part", lambda inner, **given: _choose(inner, texture, given), **given)
    mixed = Drawn(found["color"], found["alpha"] if texture.alpha else 1.0, found["slope"])
    if texture.border:
        along = graph.combine(texel[int(texture.border.upright)], where["across"])
        strip = drawn(len(texture.parts), along, replace(controls, shift=None))
        alpha = graph.mix(mixed.alpha, strip.alpha, where["border"]) if texture.alpha else 1.0
        mixed = Drawn(graph.mix(mixed.colour, strip.colour, where["border"]), alpha, mixed.slope)
    return outputs(graph, texture, inputs, mixed)


def _read_map(
    graph: Graph,
    texture: MixTexture,
    image: bpy.types.Image,
    texel: Value,
    vector: Value,
    scale: Value,
    corner: Value,
    size: Value,
) -> Outputs:
    """Each part's score before its own brightness counts, and where the border footage goes."""
    at, extent = (vector - corner) / size * (1, 1, 0), abs(size * (scale * texture.unit))

    def field(values: np.ndarray, label: str) -> tuple[Value, Value]:
        image = table_image(values, f"{texture.name} {label.lower()}")
        found = graph.lookup(image, at, extension=_extension(texture.map))
        found[0].socket.node.label = label
        return found

    depths, fourth = field(texture.map.depths, DEPTHS)
    noise, last = read_noise(graph, image, texel, noises.WIDTHS * texture.unit)
    points = (extent[0] * extent[1]).op("SQRT") / (DEPTH * texture.unit)
    results: Outputs = {}
    wander: Operand = WANDER
    if texture.border:
        border, _ = field(texture.border_field(), BORDER)
        reach = texture.border.strip.tiling.lattice.cell[1] / 2
        offset = border[0] * extent[0 if texture.border.upright else 1]
        room = abs(offset).mad(-1 / reach, 1).min(border[1])
        results = {"across": offset + reach, "border": room / BORDER_FEATHER - last}
        wander = border[1].mad(-WANDER, WANDER)
    for part in range(len(texture.parts)):
        depth, pattern = (depths[part], noise[part]) if part < 3 else (fourth, last)
        results[f"score_{part}"] = depth.mad(points, pattern * wander)
    return results


def _choose(graph: Graph, texture: MixTexture, given: Outputs) -> Outputs:
    scores = []
    for part in range(len(texture.parts)):
        brightness = given[f"color_{part}"].dot(tuple(LUMA.tolist())) - float(LUMA @ texture.mean(part))
        scores.append(brightness.mad(texture.brightness_weight(part), given[f"score_{part}"]))
    best, second = scores[0].max(scores[1]), scores[0].min(scores[1])
    for score in scores[2:]:
        best, second = best.max(score), second.max(best.min(score))
    least, near = best - FEATHER, (best - second).mad(-1 / SHADE_REACH, 1).max(0)
    colour, alpha, total = given["color_0"], given["alpha_0"], (scores[0] - least).max(0)
    slope = given["slope_0"]
    for part, score in enumerate(scores[1:], 1):
        weight = (score - least).max(0)
        total = total + weight
        share = weight / total  # nodes give 0 for 0 / 0
        slope = graph.mix(slope, given[f"slope_{part}"], share)
        colour, alpha = (
            graph.mix(colour, given[f"color_{part}"], share),
            graph.mix(alpha, given[f"alpha_{part}"], share),
        )
    return {"color": colour * (near * near).mad(-texture.shade, 1), "alpha": alpha, "slope": slope}


def _extension(part_map: PartMap) -> str:
    return "REPEAT" if part_map.span else "EXTEND"


def part_count(tree: bpy.types.NodeTree) -> int:
    """How many parts the node group of a mix has."""
    return tree[_MIX]["kinds"]


def _field_nodes(tree: bpy.types.NodeTree) -> dict[str, bpy.types.Node]:
    return {
        node.label: node for inner in trees_in(tree) for node in inner.nodes if node.label in (DEPTHS, BORDER)
    }


def shown_parts(tree: bpy.types.NodeTree) -> tuple[np.ndarray, bool]:
    """The part at each point of a mix's map, bottom row first, and whether the map wraps."""
    node = _field_nodes(tree)[DEPTHS]
    depths = np.empty((node.image.size[1], node.image.size[0], 4), np.float32)
    node.image.pixels.foreach_get(depths.ravel())
    return depths[..., : part_count(tree)].argmax(2), node.extension == "REPEAT"


def part_at(tree: bpy.types.NodeTree, u: float, v: float) -> int:
    """The part at a point of the map, which runs from 0 to 1."""
    parts, wraps = shown_parts(tree)
    column, row = np.floor(np.multiply((u, v), len(parts))).astype(int)
    return int(
        parts.take(row, 0, mode="wrap" if wraps else "clip").take(column, mode="wrap" if wraps else "clip")
    )


def show_map(tree: bpy.types.NodeTree, picture: np.ndarray) -> None:
    """Make the node group of a mix follow a painted map. Only one or two small images change."""
    part_map = PartMap.painted(picture, part_count(tree))
    for label, node in _field_nodes(tree).items():
        set_table(
            node.image, part_map.depths if label == DEPTHS else part_map.border_field(*tree[_MIX]["border"])
        )
        if node.extension != _extension(part_map):  # setting it makes EEVEE compile the shader again
            node.extension = _extension(part_map)
