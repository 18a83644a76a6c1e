"""Turn a shader for Blender into the few numbers that any engine's own material takes.

The surface is taken to be flat, with u to the right, v up and one unit of them for a metre. What only a path
tracer can find out is given its plainest answer: water is deep, and no rig has stored anything.
"""

from dataclasses import replace

from ..shaders.graph.builder import Graph, Operand, Value
from ..shaders.graph.operations import ATTRIBUTES
from ..shaders.graph.passes import simplified
from ..shaders.graph.terms import VECTOR, Function, Term

UP = (0.0, 0.0, 1.0)
FIELDS = {
    "albedo": "vec3",
    "alpha": "float",
    "normal": "vec3",
    "roughness": "float",
    "specular": "float",
    "glow": "vec3",
    "backlight": "vec3",
}
"""What a closure becomes. While closures are added up, each but the glow is multiplied by the alpha."""
_NOTHING: dict[str, Operand] = {name: (0.0,) * 3 if kind == "vec3" else 0.0 for name, kind in FIELDS.items()}
_FLAT: dict[str, Operand] = {"normal": UP, "backfacing": 0.0, "camera_ray": 1.0, "shadow_ray": 0.0}
# One sample has to stand for all, so chance falls in the middle; and so do its later digits.
_MIDDLING = 0.5 + 1 / 128
# A faint mirror in a film of water shows as a surface of this colour.
MIRRORED = 0.6

Closure = dict[str, Operand]


def lowered(function: Function) -> Function:
    """A flattened function with no builtin, whose output Shader has become `FIELDS`.

    Of the surface it still reads uv, incoming and ray_length, and `light`, the direction of the sun.
    """
    graph, new = Graph(), dict[Term, Operand | Closure]()
    for term in function.terms:
        given = [new[argument] for argument in term.arguments]
        if term.operation == "BUILTIN":
            new[term] = _builtin(graph, term, dict(zip(term.detail[1], given, strict=True)))
        elif term.operation == "SURFACE" and term.detail in _FLAT:
            new[term] = _FLAT[term.detail]
        elif term.operation == "SURFACE" and term.detail == "position":
            new[term] = graph.surface("uv")
        else:
            pairs = zip(given, term.arguments, strict=True)
            arguments = tuple(graph.term(own, old.type) for own, old in pairs)  # type: ignore[arg-type]
            graph.terms.append(replace(term, arguments=arguments))
            new[term] = Value(graph, graph.terms[-1])
    outputs = {name: new[term] for name, term in function.outputs.items()}
    closure = outputs.pop("Shader")
    assert isinstance(closure, dict)
    plain = graph.function(function.label, outputs | _finished(graph, closure))  # type: ignore[arg-type]
    return simplified(replace(plain, inputs=function.inputs))


def sunlight(graph: Graph) -> Value:
    return graph.apply(VECTOR, "SURFACE", detail="light")


def _builtin(graph: Graph, term: Term, given: dict) -> Operand | Closure:
    name = term.detail[0]
    match name:
        case "bump" | "dent":
            # Only a height that is u or v itself has a known slope.
            way = {"X": (1.0, 0.0, 0.0), "Y": (0.0, 1.0, 0.0)}.get(term.arguments[0].operation, (0.0,) * 3)
            tilt = graph.math("MULTIPLY", given["distance"], way) * (-1 if name == "bump" else 1)
            return (tilt + UP).op("NORMALIZE")
        case "normal_map":
            return graph.math("MULTIPLY_ADD", given["color"], 2, -1).op("NORMALIZE")
        case "random_number" | "raytracing" | "fresnel" | "openness":
            return {"random_number": _MIDDLING, "openness": 1.0}.get(name, 0.0)
        case "random_color" | "noise":
            return (_MIDDLING,) * 3
        case "hue_saturation" | "unrotate":  # Nothing sets their other arguments.
            return given["vector" if name == "unrotate" else "color"]
        case _ if name in ATTRIBUTES:
            return (0.0,) * 3
    return _closure(graph, name, given)


def _closure(graph: Graph, name: str, given: dict) -> Closure:
    colour = given.get("color", given.get("base_color", (1.0,) * 3))
    solid = _NOTHING | {
        "alpha": 1.0,
        "normal": given.get("normal", UP),
        "roughness": given.get("roughness", 1.0),
    }
    match name:
        case "mix_shaders":
            return {
                key: graph.mix(given["first"][key], given["second"][key], given["share"]) for key in FIELDS
            }
        case "add_shaders":  # The second adds light to the first, or lets the background through it.
            total = {key: graph.math("ADD", given["first"][key], given["second"][key]) for key in FIELDS}
            total["alpha"] = (total["alpha"] - 1).clamp()
            return given["first"] | {key: total[key] for key in ("alpha", "glow", "backlight")}
        case "principled":
            own = solid | {"albedo": colour, "specular": given.get("specular", _specular(graph, given))}
            return {key: graph.math("MULTIPLY", own[key], given.get("alpha", 1.0)) for key in FIELDS}
        case "diffuse":
            return solid | {"albedo": colour}
        case "translucent":
            return solid | {"backlight": colour}
        case "mirror":
            return solid | {"albedo": (MIRRORED,) * 3, "specular": 1.0}
        case "emission":
            return solid | {"glow": graph.math("MULTIPLY", colour, given["strength"])}
        case "transparent" | "glass":
            return _NOTHING | {"alpha": 1 - graph.math("DOT_PRODUCT", colour, (1 / 3,) * 3)}
    raise NotImplementedError(f"{name} has no counterpart in an engine.")


def _specular(graph: Graph, given: dict) -> Value:
    """Engines mirror 8% of the light head-on where this is 1."""
    ior = given.get("ior", 1.5)
    ratio = graph.math("SUBTRACT", ior, 1) / graph.math("ADD", ior, 1)
    return ratio * ratio / 0.08


def _finished(graph: Graph, closure: Closure) -> Closure:
    """For plain alpha blending, in which a glow must hide as much as it shines."""
    cover, glow = graph.mix(0.0, 1.0, closure["alpha"]), graph.math("MAXIMUM", closure["glow"], (0.0,) * 3)
    alpha = cover.max(glow[0].max(glow[1]).max(glow[2]).min(1))
    found: Closure = {key: graph.math("DIVIDE", closure[key], alpha.max(1e-4)) for key in FIELDS}
    normal = graph.math("ADD", closure["normal"], (0.0, 0.0, 1e-6)).op("NORMALIZE")
    roughness = graph.math("DIVIDE", closure["roughness"], cover.max(1e-4))
    return found | {"alpha": alpha, "normal": normal, "roughness": roughness, "glow": glow / alpha.max(1e-4)}
