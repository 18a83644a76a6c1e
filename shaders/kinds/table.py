"""The builder of each kind of texture. `core.kinds.table` says which of these draws which kind."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ...core.kinds.table import KINDS
from ...core.texture.texture import Texture
from ..graph.builder import Graph, Operand, Value, as_colour
from ..graph.terms import Function
from ..sampling.inputs import Inputs, add_inputs
from . import dbtf, mix, models, tiled, timed

Builder = Callable[[Graph, Any, Inputs], Mapping[str, Operand]]
"""Gives the outputs of a texture's group: at least Color and Alpha."""

SHADERS: dict[str, Builder] = {
    "tiled": tiled.build,
    "dbtf": dbtf.build,
    "mix": mix.build,
    "timed": timed.build,
    "models": models.build,
}


def texture_function(texture: Texture, flows: bool = False) -> Function:
    """The shader of a stored texture, for any back end. Only a tiled one can be one that `flows`."""
    graph = Graph()
    build: Builder = partial(tiled.build, flows=True) if flows else SHADERS[KINDS[texture.kind].shader]
    found = dict(build(graph, texture, add_inputs(graph, texture)))
    assert isinstance(found["Color"], Value)
    return graph.function(texture.name, found | {"Color": as_colour(found["Color"])})
