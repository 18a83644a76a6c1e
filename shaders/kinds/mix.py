"""The nodes of a `MixTexture`: every part is drawn, and the map says which shows."""

import bpy
import numpy as np

from ...core.image.colour import LUMA
from ...core.kinds.edits import noise as noises
from ...core.kinds.edits.maps import PartMap
from ...core.kinds.edits.mix import BORDER_FEATHER, DEPTH, FEATHER, SHADE_REACH, WANDER, MixTexture
from ..atlas import AtlasNodes
from ..colour import to_linear
from ..graph import Graph, Operand, Outputs, Value, after
from ..images import set_table, table_image, trees_in
from ..inputs import Inputs, add_input, add_time_shift
from ..tiling import TilingNodes

# The labels of the image nodes that a change of map rewrites.
DEPTHS, BORDER = "Depths", "Border Field"
_MIX = "dynatile_mix"


def read_noise(graph: Graph, image: bpy.types.Image, texel: Value, unit: int) -> tuple[Value, Value]:
    """The twin of `core.kinds.edits.noise.noise_at`: three patterns as a colour, and the fourth."""
    return graph.lookup(image, texel * (1 / (noises.WIDTHS * unit), -1 / (noises.WIDTHS * unit)))


def build(graph: Graph, texture: MixTexture, inputs: Inputs) -> dict[str, Operand]:
    atlas = AtlasNodes(texture.atlas, texture.name, texture.fps)
    time = atlas.time(graph, inputs.speed, inputs.time_offset)
    shift = add_time_shift(graph, texture, atlas, texture.shift)
    border = [int(getattr(texture.border, name, 0)) for name in ("before", "after", "upright")]
    graph.tree[_MIX] = {"kinds": len(texture.tilings), "border": border}
    span = texture.map.span or 1.0
    corner = add_input(
        graph, "Map Corner", "Vector", "Where the map's bottom left is, in the units of Vector"
    )
    size = add_input(graph, "Map Size", "Vector", "How far the map reaches", default_value=(span, span, 1))
    places = {"vector": inputs.vector, "scale": inputs.scale, "corner": corner, "size": size}
    where = graph.call(
        "Read Map", lambda inner, **given: _read_map(inner, texture, **given), texel=inputs.texel, **places
    )
    tiling = TilingNodes(texture.tilings[0], atlas, texture.name, others=texture.tilings[1:])
    drawn: dict[str, Operand] = {}
    texel = inputs.texel
    for part in range(len(texture.tilings)):
        colour, drawn[f"alpha_{part}"] = tiling.draw(
            graph, texel, time, inputs.seed, texture.alpha, part, shift
        )
        drawn[f"color_{part}"], texel = colour, after(inputs.texel, colour)
    scores = {name: value for name, value in where.items() if name.startswith("score")}
    mixed = graph.call(
        "Choose Part", lambda inner, **given: _choose(inner, texture, given), **scores, **drawn
    )
    colour, alpha = mixed["color"], mixed["alpha"] if texture.alpha else 1.0
    if texture.border:
        strip = TilingNodes(texture.border.tiling, atlas, texture.name, " Border")
        along = graph.combine(texel[int(texture.border.upright)], where["across"])
        footage, its_alpha = strip.draw(graph, along, time, inputs.seed, texture.alpha)
        colour = graph.mix(colour, footage, where["border"])
        alpha = graph.mix(alpha, its_alpha, where["border"]) if texture.alpha else 1.0
    return {"Color": to_linear(graph, colour), "Alpha": alpha}


def _read_map(
    graph: Graph, texture: MixTexture, texel: Value, vector: Value, scale: Value, corner: Value, size: Value
) -> Outputs:
    """Each part's score before its own brightness counts, and where the border footage goes."""
    at, extent = (vector - corner) / size * (1, 1, 0), abs(size * (scale * texture.unit))

    def field(values: np.ndarray, label: str) -> tuple[Value, Value]:
        image = table_image(values, f"{texture.name} {label.lower()}")
        found = graph.lookup(image, at, extension=_extension(texture.map))
        found[0].socket.node.label = label
        return found

    depths, fourth = field(texture.map.depths, DEPTHS)
    noise, last = read_noise(graph, table_image(texture.noise, f"{texture.name} noise"), texel, texture.unit)
    points = (extent[0] * extent[1]).op("SQRT") / (DEPTH * texture.unit)
    results: Outputs = {}
    wander: Operand = WANDER
    if texture.border:
        border, _ = field(texture.border_field(), BORDER)
        reach = texture.border.tiling.lattice.cell[1] / 2
        offset = border[0] * extent[0 if texture.border.upright else 1]
        room = abs(offset).mad(-1 / reach, 1).min(border[1])
        results = {"across": offset + reach, "border": room / BORDER_FEATHER - last}
        wander = border[1].mad(-WANDER, WANDER)
    for part in range(len(texture.tilings)):
        depth, pattern = (depths[part], noise[part]) if part < 3 else (fourth, last)
        results[f"score_{part}"] = depth.mad(points, pattern * wander)
    return results


def _choose(graph: Graph, texture: MixTexture, given: Outputs) -> Outputs:
    scores = []
    for part, tiling in enumerate(texture.tilings):
        brightness = given[f"color_{part}"].dot(tuple(LUMA.tolist())) - float(LUMA @ tiling.mean)
        scores.append(brightness.mad(texture.brightness_weight(part), given[f"score_{part}"]))
    best, second = scores[0].max(scores[1]), scores[0].min(scores[1])
    for score in scores[2:]:
        best, second = best.max(score), second.max(best.min(score))
    least, near = best - FEATHER, (best - second).mad(-1 / SHADE_REACH, 1).max(0)
    colour, alpha, total = given["color_0"], given["alpha_0"], (scores[0] - least).max(0)
    for part, score in enumerate(scores[1:], 1):
        weight = (score - least).max(0)
        total = total + weight
        share = weight / total  # nodes give 0 for 0 / 0
        colour, alpha = (
            graph.mix(colour, given[f"color_{part}"], share),
            graph.mix(alpha, given[f"alpha_{part}"], share),
        )
    return {"color": colour * (near * near).mad(-texture.shade, 1), "alpha": alpha}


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
