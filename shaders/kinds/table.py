"""The builder of each kind of texture. `core.kinds.table` says which of these draws which kind."""

from collections.abc import Callable, Mapping
from typing import Any

from ..graph import Graph, Operand
from ..inputs import Inputs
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
