"""The nodes of edited textures: a mix, or one that follows a timeline."""

from ...core.edit.mix import MixTexture
from ...core.edit.timed import TimedTexture
from ..graph import Graph, Operand
from ..inputs import Inputs
from ..mix import build_mix
from ..timed import build_timed


def build(graph: Graph, texture: MixTexture | TimedTexture, inputs: Inputs) -> dict[str, Operand]:
    if isinstance(texture, MixTexture):
        return build_mix(graph, texture, inputs)
    return build_timed(graph, texture, inputs)
