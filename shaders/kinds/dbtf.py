"""The nodes of a `DbtfTexture`."""

from itertools import product
from typing import Any

import bpy
import numpy as np

from ...core.kinds.dbtf.lighting import HORIZON, MOST_GAIN
from ...core.kinds.dbtf.neighbours import SPREAD
from ...core.kinds.dbtf.texture import DARK, LEVEL, DbtfTexture
from ...core.texture.basis import bank_steps
from ...core.texture.texture import SynthesisSettings
from ..atlas import AtlasNodes, Moment
from ..basis import weighted_sums
from ..colour import to_linear
from ..directions import Slots, around, select, to_disc, values_at
from ..graph import NOTHING, Graph, Operand, Outputs, Value, after
from ..images import table_image
from ..inputs import Inputs, add_input
from ..lamp import best_lamp, lamp_of, set_lamp, towards_lamp
from ..surface_frame import Frame, surface_frame
from ..tiling import Cells, TilingNodes


def build(graph: Graph, texture: DbtfTexture, inputs: Inputs) -> dict[str, Operand]:
    frame = surface_frame(graph, inputs.texel)
    light, view = _directions(graph, texture, frame)
    lighting, point = texture.lighting, to_disc(graph, light)
    views = around(graph, lighting.views, to_disc(graph, view), texture.name, "Views")
    cosine, red, green, blue, *weights = values_at(graph, lighting, point, views, texture.name)
    mean = graph.combine(red, green, blue)

    atlas = AtlasNodes(texture.atlas, texture.name, texture.fps)
    # A still needs no clock, and with a fixed time Cycles reads each image once.
    time = atlas.time(graph, inputs.speed, inputs.time_offset) if texture.frames > 1 else graph.combine()[0]
    tiling = TilingNodes(texture.tiling, atlas, texture.name)
    cells = tiling.cells(graph, inputs.texel, inputs.seed)
    moment = atlas.moment(graph, time)
    if texture.factorised:
        read = weighted_sums(graph, atlas, list(cells.at.values()), moment, weights)
    else:
        lights = around(graph, lighting.lights, point, texture.name, "Lights")
        read = _chosen(graph, texture, atlas, cells, moment, (lights, views), mean)
    seams = tiling.weights(graph, cells, time)
    colours, alphas = (dict(zip(cells.at, part, strict=True)) for part in zip(*read, strict=True))
    picture = to_linear(graph, tiling.join(graph, colours, seams, mean))
    alpha = tiling.join(graph, alphas, seams, None) if texture.alpha else 1.0
    lit = graph.call("Light Surface", _lit, picture=picture, light=light, cosine=cosine, **vars(frame))
    shader = lit["shader"]
    if texture.alpha:
        shader = graph.one(
            "ShaderNodeMixShader", {0: alpha, 1: graph.one("ShaderNodeBsdfTransparent"), 2: shader}
        )
    return {"Color": lit["color"], "Alpha": alpha, "Shader": shader}


def applied(material: Any, scene: bpy.types.Scene) -> None:
    """Make a material follow the scene's main lamp, unless it follows one already."""
    if isinstance(material, bpy.types.Material):
        # Cycles would take the leaning normal of `_lit` for a bump, and darken it at low light.
        material.cycles.use_bump_map_correction = False
    set_lamp(material.node_tree, lamp_of(material.node_tree, scene) or best_lamp(scene))


def _directions(graph: Graph, texture: DbtfTexture, frame: Frame) -> tuple[Value, Value]:
    """Unit vectors to the light and to the camera, in the surface's frame."""
    about = "A fixed direction (right, up, out of the surface). Unlinked, it is the {}'s"
    given = {
        name.lower(): add_input(graph, name, "Vector", about.format(source), hide_value=True)
        for name, source in (("Light", "lamp"), ("View", "camera"))
    }
    primary = tuple(texture.directions(SynthesisSettings())[0].tolist())

    def first(*choices: Value | tuple[float, ...]) -> Value:
        chosen, *others = choices
        assert isinstance(chosen, Value)
        for other in others:
            chosen = chosen.dot(chosen).op("LESS_THAN", 1e-20).mad(other, chosen)
        return chosen.op("NORMALIZE")

    def nodes(inner: Graph, light: Value, view: Value, **axes: Value) -> Outputs:
        camera, local = inner.node("ShaderNodeNewGeometry")["Incoming"], Frame(**axes).local
        return {
            "light": first(light, local(towards_lamp(inner)), primary),
            "view": first(view, local(camera)),
        }

    found = graph.call("Directions", nodes, **given, **vars(frame))
    return found["light"], found["view"]


def _chosen(
    graph: Graph,
    texture: DbtfTexture,
    atlas: AtlasNodes,
    around_point: Cells,
    moment: Moment,
    near: tuple[Slots, Slots],
    mean: Value,
) -> list[tuple[Value, Value]]:
    """The colour and the alpha of each layer: the twin of `DbtfTexture._chosen`."""
    samples = texture.lighting.samples
    views, lights = samples.shape
    # For each view and light: on the left 1 over the sample's level, on the right its mean. The two alphas
    # count the pages to its bank: whole numbers, which stay exact where EEVEE keeps half floats.
    x, y = (bank_steps(atlas.layout) // atlas.layout.pitch).T
    pitch = tuple(np.multiply(atlas.layout.pitch, atlas.texel).tolist())
    halves = np.c_[1 / (texture.values @ LEVEL + DARK), x], np.c_[texture.values, y]
    table = np.hstack([half[samples] for half in halves])[::-1]
    image = table_image(table.astype(np.float32), f"{texture.name} samples")

    def add(inner: Graph, total: Value, alpha: Value, at: Value, **given: Value) -> Outputs:
        # All that follows waits for the total so far: see `basis.after`.
        wait = total.dot((NOTHING,) * 3)
        pair = inner.combine(given.pop("light") + wait, given.pop("view"))
        weight = (given.pop("light_weight") + wait) * given.pop("view_weight")
        entries = (pair.mad((0.5 / lights, 1 / views), (x + 0.25 / lights, 0.5 / views)) for x in (0, 0.5))
        (scale, right), (own, down) = (inner.lookup(image, entry, "Closest") for entry in entries)
        colour, opacity = atlas.read(inner, inner.combine(right, down).mad(pitch, at), Moment(**given))
        pattern = inner.add_scaled(total, weight, (colour - own) * scale)
        return {"total": pattern, "alpha": opacity.mad(weight, alpha)}

    def cell(inner: Graph, place: Value, mean: Value, **given: Value) -> Outputs:
        choices = []
        for axis, word in enumerate(("light", "view")):
            names = [f"{word}_{n}" for n in range(len(near[axis]))]
            slots: Slots = [(given.pop(name), given.pop(f"{name}_weight")) for name in names]
            if texture.methods[axis] == "select":
                slots = select(inner, slots, (place.dot(SPREAD[axis]) + 0.5).op("FRACTION"), texture.restore)
            choices.append([{word: index, f"{word}_weight": weight} for index, weight in slots])
        found: dict[str, Any] = {"total": place * NOTHING, "alpha": 0.0}
        for light, view in product(*choices):
            found = inner.call("Add Sample", add, **found, **light, **view, **given)
        level = inner.combine(*(mean.dot(tuple(column)) for column in LEVEL.T.tolist())) + DARK
        return {"color": found["total"].mad(level, mean), "alpha": found["alpha"]}

    inputs: dict[str, Operand] = dict(vars(moment))
    for word, slots in zip(("light", "view"), near, strict=True):
        for n, (index, weight) in enumerate(slots):
            inputs |= {f"{word}_{n}": index, f"{word}_{n}_weight": weight}
    cells: list[tuple[Value, Value]] = []
    for parity, at in around_point.at.items():
        place = after(around_point.cell(parity), cells[-1][0] if cells else mean)
        found = graph.call("Draw Cell", cell, place=place, mean=mean, at=at, **inputs)
        cells.append((found["color"], found["alpha"]))
    return cells


def _lit(graph: Graph, picture: Value, light: Value, cosine: Value, **axes: Value) -> Outputs:
    """The picture under its lamp, and a closure that the lamp lights to just that.

    The picture holds the cosine already. So a diffuse closure is given a normal, of free length, whose
    dot product with the light is only the gain. That normal leans as little as it can, so that the sky
    and other lamps light the surface much as they would a matte one.
    """
    gain = ((light[2] + HORIZON) / (cosine + HORIZON)).clamp(0, MOST_GAIN)
    matte = 1 / (cosine + HORIZON).max(1 / MOST_GAIN)
    normal = Frame(**axes).world(light).mad(light[2].max(0).mad(-matte, gain), axes["normal"] * matte)
    inputs = {"Color": picture * normal.op("LENGTH"), "Normal": normal.op("NORMALIZE")}
    return {"color": picture * gain, "shader": graph.one("ShaderNodeBsdfDiffuse", inputs)}
