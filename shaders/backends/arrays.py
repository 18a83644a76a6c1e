"""Evaluate a graph with NumPy, term by term. It is slow, and lets a test check a shader unrendered."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...core.image.colour import to_float
from ...core.media import read_raw
from ..graph.operations import ARITHMETIC, computed
from ..graph.passes import flattened
from ..graph.terms import Function, Image, Lookup
from ..graph.udim import ACROSS, FIRST_TILE


def evaluate(
    function: Function,
    output: str,
    surface: Mapping[str, np.ndarray],
    seconds: float = 0.0,
    inputs: Mapping[str, float | tuple[float, ...]] | None = None,
) -> np.ndarray:
    """One output, as float32 [..., 1 or 3], where the `surface` has these values."""
    fixed = {socket.name: socket.default for socket in function.inputs} | dict(inputs or {})
    flat = flattened(replace(function, outputs={output: function.outputs[output]}), fixed)
    values: dict = {}
    pixels: dict[Image, np.ndarray] = {}
    for term in flat.terms:
        given = [values[argument] for argument in term.arguments]
        match term.operation:
            case known if known in ARITHMETIC or known == "CONSTANT":
                value = computed(term, given)
            case "CURVE":
                value = np.interp(given[0], np.linspace(0, 1, len(term.detail)), term.detail)
            case "TIME":
                frames = seconds * term.detail[0]
                value = np.array([np.floor(frames + 0.5) if term.detail[1] else frames])
            case "SURFACE" if term.detail in surface:
                value = surface[term.detail]
            case "LOOKUP":
                value = _looked_up(term.detail, given[0], seconds, pixels)
            case "OUTPUT":
                value = given[0][..., :3] if term.detail == "color" else given[0][..., 3:]
            case _:
                raise NotImplementedError(f"{term.detail}, in {term.label or 'the group'}, needs a renderer.")
        values[term] = np.asarray(value, np.float32)
    return values[flat.outputs[output]]


def _looked_up(how: Lookup, at: np.ndarray, seconds: float, pixels: dict[Image, np.ndarray]) -> np.ndarray:
    image = how.image
    if image.tiles:
        numbers = FIRST_TILE + np.floor(at[..., :1]) + ACROSS * np.floor(at[..., 1:2])
        parts = ((numbers == n) * _sampled(tile, at % 1, how) for n, tile in image.tiles.items())
        return sum(parts, np.zeros(4))
    if image not in pixels:
        file = int(np.floor(seconds * (image.fps or 0) + 0.5))
        pixels[image] = (
            read_raw(image.files[file % len(image.files)]) if image.values is None else image.values
        )
    return _sampled(pixels[image], at, how)


def _sampled(pixels: np.ndarray, at: np.ndarray, how: Lookup) -> np.ndarray:
    """RGBA at places whose y runs up."""
    axes = []
    for axis, side in enumerate(pixels.shape[1::-1]):
        place = at[..., axis].astype(float) * side - 0.5
        first, weights = _taps(place, how.interpolation)
        indices = (first + n for n in range(len(weights)))
        inside = (i % side if how.extension == "REPEAT" else i.clip(0, side - 1) for i in indices)
        axes.append(list(zip(inside, weights, strict=True)))
    upwards = pixels[::-1]
    found = sum(to_float(upwards[y, x]) * (a * b)[..., None] for x, a in axes[0] for y, b in axes[1])
    assert isinstance(found, np.ndarray)
    return found if found.shape[-1] == 4 else np.concatenate([found, np.ones_like(found[..., :1])], -1)


def _taps(place: np.ndarray, interpolation: str) -> tuple[np.ndarray, list[np.ndarray]]:
    """The first pixel that is read along one axis, and the weights of those from there on."""
    first, t = np.floor(place).astype(int), place % 1
    if interpolation == "Closest":
        return first + (t >= 0.5), [np.ones_like(t)]
    if interpolation == "Linear":
        return first, [1 - t, t]
    spline = (1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, 3 * (1 - t) ** 3 - 6 * (1 - t) ** 2 + 4, t**3
    return first - 1, [weight / 6 for weight in spline]
