"""Every operation, and what the arithmetic ones mean. Beside those in the tables, there are these.

| Operation | Arguments | Detail |
| CONSTANT | | A number, or three |
| INPUT | | The socket's name |
| TIME | | A rate, and whether to round. It gives frames since the start |
| SURFACE | | A key of `SURFACE` |
| SETTING | | A `Setting` |
| BUILTIN | Those that were given | A key of `BUILTINS`, and the names of the arguments |
| LOOKUP | The place | A `Lookup`. Its outputs are color and alpha |
| CALL | Those that were given | A `Function`, and the names of the arguments |
| OUTPUT | A LOOKUP or a CALL | The name of one of its outputs |
| CURVE | A number | Values that are evenly spaced from 0 to 1 |
| AFTER | A value, and one that must be computed first | |
| OPTIONAL | A total, and what the host may have added to it | Marks, as pairs |
| WORKING_SPACE | A linear Rec.709 colour | |
"""

from collections.abc import Callable, Sequence

import numpy as np

from .terms import COLOUR, FLOAT, SHADER, VECTOR, Term, Type

SURFACE: dict[str, Type] = {
    "uv": VECTOR,
    "position": VECTOR,
    "normal": VECTOR,
    "incoming": VECTOR,
    "backfacing": FLOAT,
    "object_position": VECTOR,
    "object_normal": VECTOR,
    "sky_direction": VECTOR,
    "camera_ray": FLOAT,
    "shadow_ray": FLOAT,
    "ray_length": FLOAT,
}
"""What is known of the shading point."""

ATTRIBUTES = {name: f"dynatile_{name}" for name in ("place", "flow", "marks", "depths")}
"""The vectors that a rig stores on its mesh. Each is also a builtin, and is zero where it is absent."""

BUILTINS: dict[str, tuple[Type, dict[str, Type]]] = {
    **{name: (VECTOR, {}) for name in ATTRIBUTES},
    "raytracing": (FLOAT, {}),
    "openness": (FLOAT, {"distance": FLOAT, "normal": VECTOR}),
    "fresnel": (FLOAT, {"ior": FLOAT, "normal": VECTOR}),
    "glass": (SHADER, {"color": COLOUR, "roughness": FLOAT, "ior": FLOAT, "normal": VECTOR}),
    "mirror": (SHADER, {"roughness": FLOAT, "normal": VECTOR}),
    "absorption": (SHADER, {"color": COLOUR, "density": FLOAT}),
    "bump": (VECTOR, {"height": FLOAT, "distance": FLOAT}),
    "dent": (VECTOR, {"height": FLOAT, "distance": FLOAT}),
    "normal_map": (VECTOR, {"color": COLOUR}),
    "random_color": (COLOUR, {"vector": VECTOR}),
    "random_number": (FLOAT, {"vector": VECTOR}),
    "noise": (COLOUR, {"vector": VECTOR, "scale": FLOAT, "detail": FLOAT}),
    "hue_saturation": (COLOUR, {"color": COLOUR, "hue": FLOAT, "saturation": FLOAT, "value": FLOAT}),
    "transform": (VECTOR, dict.fromkeys(("vector", "location", "rotation", "scale"), VECTOR)),
    "unrotate": (VECTOR, {"vector": VECTOR, "rotation": VECTOR}),
    "object_to_world": (VECTOR, {"vector": VECTOR}),
    "principled": (
        SHADER,
        {"base_color": COLOUR, "normal": VECTOR}
        | dict.fromkeys(("roughness", "ior", "specular", "alpha"), FLOAT),
    ),
    "diffuse": (SHADER, {"color": COLOUR, "normal": VECTOR}),
    "translucent": (SHADER, {"color": COLOUR, "normal": VECTOR}),
    "transparent": (SHADER, {"color": COLOUR}),
    "emission": (SHADER, {"color": COLOUR, "strength": FLOAT}),
    "background": (SHADER, {"color": COLOUR, "strength": FLOAT}),
    "mix_shaders": (SHADER, {"share": FLOAT, "first": SHADER, "second": SHADER}),
    "add_shaders": (SHADER, {"first": SHADER, "second": SHADER}),
}
"""What only a renderer can work out: the result's type, and those of the parameters."""

NUMBER_RESULTS = ("DOT_PRODUCT", "LENGTH", "DISTANCE")
"""Arithmetic on vectors that gives a number."""


def _divide(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.where(b == 0, 0, a / b)


def _modulo(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.where(b == 0, 0, a - b * np.floor(a / b))


def _length(a: np.ndarray) -> np.ndarray:
    return np.linalg.norm(a, axis=-1, keepdims=True)


def _mixed(share: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a * (1 - share) + b * share


def _smoothstep(value: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    share = _divide(value - low, high - low).clip(0, 1)
    return share * share * (3 - 2 * share)


ARITHMETIC: dict[str, Callable[..., np.ndarray]] = {
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "MULTIPLY": np.multiply,
    "MULTIPLY_ADD": lambda a, b, c: a * b + c,
    "DIVIDE": _divide,
    "FLOORED_MODULO": _modulo,
    "PINGPONG": lambda a, b: np.abs(_modulo(a - b, 2 * b) - b),
    "POWER": lambda a, b: np.nan_to_num(a**b),
    "SQRT": lambda a: np.sqrt(np.maximum(a, 0)),
    "ABSOLUTE": np.abs,
    "SIGN": np.sign,
    "FLOOR": np.floor,
    "ROUND": lambda a: np.floor(a + 0.5),
    "FRACTION": lambda a: a - np.floor(a),
    "MINIMUM": np.minimum,
    "MAXIMUM": np.maximum,
    "LESS_THAN": np.less,
    "GREATER_THAN": np.greater,
    "SINE": np.sin,
    "COSINE": np.cos,
    "DOT_PRODUCT": lambda a, b: (a * b).sum(-1, keepdims=True),
    "CROSS_PRODUCT": np.cross,
    "LENGTH": _length,
    "DISTANCE": lambda a, b: _length(a - b),
    "NORMALIZE": lambda a: _divide(a, _length(a)),
    "SPREAD": lambda a: a.repeat(3, -1),
    "COMBINE": lambda *parts: np.concatenate(np.broadcast_arrays(*parts), -1),
    "X": lambda a: a[..., 0:1],
    "Y": lambda a: a[..., 1:2],
    "Z": lambda a: a[..., 2:3],
    **dict.fromkeys(("MIX", "BLEND"), lambda share, a, b: _mixed(share.clip(0, 1), a, b)),
    **dict.fromkeys(("MIX_BEYOND", "BLEND_BEYOND"), _mixed),
    "ADD_SCALED": lambda factor, base, vector: base + factor * vector,
    "GAMMA": lambda a, b: np.where(a > 0, np.abs(a) ** b, a),
    "SMOOTHSTEP": _smoothstep,
}
"""On arrays whose last axis holds one number or three. What has no answer, such as 1 / 0, gives 0."""


def computed(term: Term, arguments: Sequence[np.ndarray]) -> np.ndarray:
    """The value of a constant or of an arithmetic term, in the 32-bit floats that renderers use."""
    if term.operation == "CONSTANT":
        return np.array(term.detail, np.float32, ndmin=1)
    with np.errstate(all="ignore"):
        return ARITHMETIC[term.operation](*arguments).astype(np.float32)
