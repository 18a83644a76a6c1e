"""The neutral graph: its passes, and every kind of texture evaluated without a renderer."""

from pathlib import Path

import numpy as np
import pytest
from dynatile.core.image.colour import to_float, to_srgb
from dynatile.core.kinds.store import load_texture
from dynatile.core.texture.texture import SynthesisSettings
from dynatile.shaders.backends.arrays import evaluate
from dynatile.shaders.backends.glsl import written
from dynatile.shaders.graph.builder import Graph, after
from dynatile.shaders.graph.operations import computed
from dynatile.shaders.graph.passes import flattened, simplified
from dynatile.shaders.graph.terms import FLOAT, VECTOR
from dynatile.shaders.kinds.table import texture_function
from hypothesis import given
from hypothesis import strategies as st
from textures import evaluated, psnr

FIXTURES = sorted(path.parent for path in Path(__file__).parents[1].glob("fixtures/*/*/texture.json"))
SIZE = (40, 24)


def operations(function):
    return [term.operation for term in function.terms if term.operation not in ("CONSTANT", "INPUT")]


def test_constants_fold_equal_terms_are_shared_and_unused_ones_dropped():
    graph = Graph()
    x = graph.input("x", FLOAT)
    x.op("COSINE")
    six = graph.combine(2.0, 3.0)[1] * 2
    function = simplified(graph.function("f", {"y": (x * 1 + 0).op("SINE") * six + x.op("SINE")}))
    assert operations(function) == ["SINE", "MULTIPLY", "ADD"]
    assert evaluate(function, "y", {}, inputs={"x": 0.5}) == pytest.approx(7 * np.sin(0.5))


def test_only_blender_is_made_to_wait():
    graph = Graph()
    x, earlier = graph.input("x", VECTOR), graph.input("earlier", FLOAT).op("SINE")
    function = graph.function("f", graph.call("Twice", lambda _, x: {"y": x * 2}, x=after(x, earlier)))
    assert "AFTER" in operations(simplified(function))
    assert operations(flattened(function)) == ["MULTIPLY"]


STEPS = st.tuples(st.sampled_from("+-*/mxsvp"), *[st.integers(0, 50)] * 3)


@given(st.lists(STEPS, min_size=1, max_size=12))
def test_the_passes_change_no_result(steps):
    graph, uv = Graph(), np.array([[0.3, -1.5, 2.0], [4.0, 0.25, -0.5]], np.float32)
    values = [graph.surface("uv"), graph.surface("uv")[0], *map(graph.constant, (0, 1, 2.5))]
    for kind, *places in steps:
        a, b, c = (values[place % len(values)] for place in places)
        made = {"+": a + b, "-": a - b, "*": a * b, "/": a / b, "m": a.mad(b, c), "x": graph.mix(a, b, c)}
        values.append((made | {"s": graph.add_scaled(a, b, c), "v": graph.combine(a, b, c), "p": a[1]})[kind])
    function, plain = graph.function("f", {"y": values[-1]}), {}
    for term in function.terms:
        plain[term] = (
            uv if term.operation == "SURFACE" else computed(term, [plain[a] for a in term.arguments])
        )
    assert np.allclose(
        evaluate(function, "y", {"uv": uv}), plain[function.outputs["y"]], rtol=1e-4, atol=1e-4
    )


def test_what_a_target_lacks_is_named_only_if_it_is_needed():
    graph = Graph()
    noise = graph.call("Jitter", lambda inner: {"n": inner.builtin("random_number", vector=(1.0, 2.0))})["n"]
    function = graph.function("f", {"time": graph.frames(25) * 2, "noise": noise})
    assert evaluate(function, "time", {}, seconds=2) == 100
    assert "seconds * 25.0" in written(flattened(function), ["time"], str, None, "time").opening
    with pytest.raises(NotImplementedError, match=r"random_number.*in Jitter"):
        written(flattened(function), ["noise"], str, None, "time")
    with pytest.raises(NotImplementedError, match=r"random_number.*in Jitter"):
        evaluate(function, "noise", {})


@pytest.mark.parametrize("folder", FIXTURES, ids=lambda path: f"{path.parent.name} {path.name}")
def test_the_graph_of_every_kind_gives_what_its_painter_draws(folder):
    texture, settings = load_texture(folder), SynthesisSettings(seed=7, light=(30, 40), view=(0, 0))
    size = tuple(
        side if tiles else min(side, own)
        for side, own, tiles in zip(SIZE, texture.size, texture.axes.tiles, strict=True)
    )
    function, paint = texture_function(texture), texture.painter(size, settings)
    for time in (0, 11, 100):
        colour = to_srgb(evaluated(function, "Color", texture, size, time, settings))
        assert psnr(255 * colour.clip(0, 1), 255 * to_float(paint(time))[..., :3].clip(0, 1)) > 35
