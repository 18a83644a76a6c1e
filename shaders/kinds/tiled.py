"""The nodes of a `ToroidTexture`."""

from ...core.kinds.tiled.texture import ToroidTexture
from ..atlas import AtlasNodes
from ..clock import frames_around
from ..colour import to_linear
from ..graph import Graph, Operand, Outputs, Value
from ..inputs import Inputs, add_time_shift
from ..tiling import TilingNodes


def build(graph: Graph, texture: ToroidTexture, inputs: Inputs) -> dict[str, Operand]:
    atlas = AtlasNodes(texture.atlas, texture.name, texture.fps)
    time = atlas.time(graph, inputs.speed, inputs.time_offset)
    texel = travelled(graph, inputs.texel, time, texture.travel, atlas.layout.span)
    shift = add_time_shift(graph, texture, atlas, texture.shift)
    tiling = TilingNodes(texture.tiling, atlas, texture.name)
    colour, alpha = tiling.draw(graph, texel, time, inputs.seed, texture.alpha, shift=shift)
    return {"Color": to_linear(graph, colour), "Alpha": alpha}


def travelled(
    graph: Graph, texel: Value, time: Value, travel: tuple[int, int], span: int, label: str = ""
) -> Value:
    """The texel of a lattice that moves: the twin of `core.tiling.travel.offset`, gliding between frames."""
    if not any(travel):
        return texel

    def offset(frame: Value) -> Value:
        turns = frame // span
        within = turns.mad(-span, frame).mad((travel[0] / span, travel[1] / span), (0.5 + 0.25 / span,) * 2)
        return turns.mad(travel, within.floor())

    def nodes(inner: Graph, texel: Value, time: Value) -> Outputs:
        even, odd, share = frames_around(time)
        first = offset(even)
        return {"texel": texel - (offset(odd) - first).mad(share, first)}

    return graph.call(f"Travel{label}", nodes, texel=texel, time=time)["texel"]
