"""The Water preset: a mirror of waves over a depth of colour, with foam.

Cycles finds the depth by itself, with an Ambient Occlusion node that looks downwards. EEVEE cannot, and reads
it from the mesh, so each engine has a shader of its own. A rig may store these attributes:

| marks | how much foam there is; how far the water has faded away; how far it is a fall |
| depths | 1 / (1 + the depth of the bed); the least depth; the metres of a width, where it is displaced |
"""

import math
from functools import partial

import numpy as np

from ...core.texture.water import STEEPNESS
from ..graph.builder import Graph, Operand, Outputs, Value, cut_out, mix_shaders, ramp
from ..graph.terms import COLOUR, FLOAT, VECTOR
from .controls import Picture, alpha_input, amount, colour_input, linked, share
from .foam import film, foam, foam_cover, ragged, whiteness
from .relief import relief

IOR, CALM = 1.333, 0.05
# Waves become roughness between these distances, in widths of footage, and the sooner the flatter the view.
# This share of them does so in the end.
FAR, MOST_LOST = (15.0, 400.0), 0.8
# The shoreline fades over this many metres of depth.
SHORELINE = 0.08
# Over a depth of Clarity, light falls by e to these powers: its own colour by the first, and others by both.
ABSORBED = (0.7, 2.5)
_TAKEN = {"Water Color": COLOUR, "Wave Slope": VECTOR, "Slope": VECTOR, "Size": FLOAT, "Height": FLOAT}


def painted_water(shown: Picture, size: float) -> Value:
    """The footage as the colour of a glossy surface. Water that was not taken apart has only this."""
    estimated = relief(shown.colour, shown.slope, 0.006 * size, 0.12, 0.1)
    given = linked(alpha=shown.alpha, roughness=estimated["Roughness"], normal=estimated["Normal"])
    return shown.colour.graph.builtin("principled", base_color=shown.colour, ior=IOR, **given)


def water(shown: Picture, size: float) -> Value:
    """Its node also has the outputs EEVEE, Volume and Displacement."""
    from ...core.image.colour import to_linear

    if not (known := shown.facts.get("water")):
        return painted_water(shown, size)
    own = tuple(to_linear(np.array(known["colour"])).tolist())
    given: dict[str, Operand] = {name: shown.others[name] for name in _TAKEN}
    given |= linked(Color=shown.colour, Alpha=shown.alpha) | {"Filmed Foam": shown.others["Foam"]}
    build = partial(_water, own, known, size)
    return shown.colour.graph.controls("Water", build, given)["Shader"]


def _water(own: tuple[float, ...], known: dict, size: float, graph: Graph) -> Outputs:
    filmed, alpha = colour_input(graph), alpha_input(graph)
    taken = {name: graph.input(name, kind, hidden=True) for name, kind in _TAKEN.items()}
    colour = _colour(graph, taken["Water Color"], own)
    # Footage that shows its own bed hides any other.
    text = "The depth at which the bed is lost in the water's colour"
    clarity = amount(graph, "Clarity", text, max(0.3, 3 * (1 - known["kept"])), "DISTANCE").max(1e-3)
    height = amount(graph, "Wave Height", "How high the filmed waves are. At 1, as in a breeze", 1.0)
    text = "How much is covered by foam. It starts as filmed. Link any map here"
    wanted = share(graph, "Foam", text, known["foam"])
    old = share(graph, "Filmed Light", "Paints the footage on, with the sky and the glints as filmed", 0.0)
    text = (
        "The depth that EEVEE takes the water to have, where no Shores are chosen. Cycles finds the true one"
    )
    assumed = amount(graph, "EEVEE Depth", text, 3.0, "DISTANCE")
    seen = graph.input("Filmed Foam", FLOAT, hidden=True) * (wanted / max(known["foam"], 1e-4)).min(1)
    lace = _lace(graph, taken["Wave Slope"], taken["Size"])

    marks, depths = graph.builtin("marks"), graph.builtin("depths")
    facets = graph.call("Facets", _facets, slope=taken["Wave Slope"], size=taken["Size"], height=height)
    normal = facets["normal"]
    deep = graph.builtin("principled", base_color=colour, ior=IOR, **facets)
    tint = colour / colour[0].max(colour[1]).max(colour[2]).max(1e-4)
    painted = painted_water(Picture(filmed, None, taken["Slope"]), size)
    added = ((wanted - known["foam"]) / (1 - known["foam"])).max(0)
    more = (added * added.mad(0.6, 0.8)).max(marks[0])
    white, laced_white = (foam(graph, normal, marks[2], whiteness(thickness)) for thickness in (seen, lace))

    def finished(body: Value) -> Value:
        body = mix_shaders(mix_shaders(body, film(graph, normal), marks[2]), white, seen)
        # Cycles reads the lace only where this second mix is not wholly its first side.
        laced = ragged(mix_shaders(body, laced_white, foam_cover(lace, more)), lace, marks[1])
        body = mix_shaders(body, laced, (more + marks[1]).op("GREATER_THAN", 1e-3))
        # Lamps reach the bed straight through the surface, which gives no caustics and no noise.
        clear = graph.builtin("transparent")
        bounced = graph.surface("backfacing") * (1 - marks[2]) * (1 - graph.surface("camera_ray"))
        body = mix_shaders(mix_shaders(body, clear, bounced), clear, graph.surface("shadow_ray"))
        return cut_out(mix_shaders(body, painted, old), alpha)

    def over_bed(through: Value, murk: Value, wet: Value) -> Value:
        shallow = mix_shaders(graph.builtin("transparent"), through, wet)
        return finished(mix_shaders(shallow, deep, murk))

    down, least = graph.surface("normal") * -1, (depths[1] / clarity).min(1)
    murk = graph.builtin("openness", distance=clarity, normal=down).max(least)
    wet = graph.builtin("openness", distance=SHORELINE, normal=down).max(least.op("GREATER_THAN", 0))
    glass = graph.builtin("glass", color=graph.mix(1.0, tint, murk), ior=IOR, **facets)
    depth = graph.mix(assumed, 1 / depths[0] - 1, depths[0].op("GREATER_THAN", 0)).max(depths[1])
    absorbed = (1 - tint).mad(ABSORBED[1], ABSORBED[0]) / sum(ABSORBED)
    return {
        "Shader": over_bed(glass, murk, wet),
        "EEVEE": over_bed(
            _rastered(graph, tint, depth / clarity, facets), _murk(depth / clarity), depth / SHORELINE
        ),
        "Volume": graph.builtin("absorption", color=1 - absorbed, density=sum(ABSORBED) / clarity),
        "Displacement": (taken["Height"] - 0.5) * (height * known["height"]) * depths[2] * (0.0, 0.0, 1.0),
    }


def _murk(depth: Value) -> Value:
    """How much of the bed is hidden, at a depth in units of Clarity."""
    left = (1 - depth).max(0)
    return 1 - left * left


def _colour(graph: Graph, found: Value, own: tuple[float, ...]) -> Value:
    """The water's colour, as the artist has set it here and in the Colour node."""
    wanted = graph.input("Colour", COLOUR, "The colour of deep water", default=own)
    hue, saturation, value = (
        graph.input(name, FLOAT, default=default, hidden=True)
        for name, default in (("Hue", 0.0), ("Saturation", 1.0), ("Brightness", 1.0))
    )
    colour = (found + (wanted - own)).max(0)
    return graph.builtin("hue_saturation", color=colour, hue=hue + 0.5, saturation=saturation, value=value)


def _lace(graph: Graph, slope: Value, size: Value) -> Value:
    """The lace that is linked, or else one that gathers where the filmed waves are level."""
    given = graph.input("Lace", FLOAT, "White water that foam is made of", hidden=True)
    bubbles = graph.builtin("noise", vector=graph.surface("position"), scale=9.0, detail=2.0)[0]
    own = (slope.op("LENGTH") * (-0.4 / STEEPNESS) + bubbles.mad(1.2, 0.2)).clamp()
    return graph.mix(own, given, graph.input("Has Lace", FLOAT, hidden=True))


def _facets(graph: Graph, slope: Value, size: Value, height: Value) -> Outputs:
    """The normal of the waves that can be told apart, and the roughness of those that cannot."""
    normal, eye = graph.surface("normal"), graph.surface("incoming")
    facing = abs(normal.dot(eye))
    far = graph.surface("ray_length") / (size * (facing + 0.02).op("SQRT"))
    lost = ramp(far, *FAR) * MOST_LOST
    kept = (1 - lost).op("SQRT") * height
    # Near the horizon, waves hide their far sides, and what is seen leans towards the eye.
    deviation = kept * STEEPNESS
    lean = deviation * deviation / deviation.mad(0.8, facing)
    tilted = (eye - normal * facing).mad(lean, slope.mad(-kept, normal))
    rough = (lost.op("SQRT") * height).mad(math.sqrt(2) * STEEPNESS, CALM**2).op("SQRT")
    return {"normal": tilted.op("NORMALIZE"), "roughness": rough}


def _rastered(graph: Graph, tint: Value, depth: Value, facets: Outputs) -> Value:
    """Shallow water in EEVEE, which bends light only while the scene's Raytracing is on."""
    colour = graph.mix(1.0, tint, depth * 2)
    mirrored = graph.builtin("fresnel", ior=IOR, normal=facets["normal"])
    plain = mix_shaders(
        graph.builtin("transparent", color=colour), graph.builtin("mirror", **facets), mirrored
    )
    glass = graph.builtin("glass", color=colour, ior=IOR, **facets)
    return mix_shaders(plain, glass, graph.builtin("raytracing"))
