"""The shader of a `DbtfTexture`."""

from ...core.base.axes import Axes
from ...core.kinds.dbtf.texture import DbtfTexture
from ...core.kinds.edits.timed import TimedTexture
from ...core.texture.texture import SynthesisSettings, Texture
from ..graph.builder import Graph, Operand, Value
from ..graph.terms import Image
from ..lighting.directions import Maps
from ..lighting.light import find_light
from ..lighting.lit import Lit
from ..sampling.atlas import AtlasNodes
from ..sampling.decks import Controls, looped
from ..sampling.inputs import Inputs, add_loop, add_time_shift
from ..sampling.taps import played_layers
from ..sampling.tiling import TilingNodes
from .timed import timed


def build(graph: Graph, texture: DbtfTexture, inputs: Inputs) -> dict[str, Operand]:
    surface, appearance, texel = texture.surface, texture.appearance, inputs.texel
    light = find_light(graph, inputs, texture.unit, appearance.directions(SynthesisSettings())[0].tolist())
    if isinstance(surface, TimedTexture):
        playing = timed(graph, surface, inputs)
    else:
        atlas = AtlasNodes(surface.atlas, texture.name, texture.fps)
        # A still needs no clock.
        time = (
            atlas.time(graph, inputs.speed, inputs.time_offset) if texture.frames > 1 else graph.constant(0)
        )
        by_cell = appearance.by_cell
        shift = None if by_cell else add_time_shift(graph, texture, False, surface.shift)
        loop, selects = add_loop(graph, texture), "select" in appearance.methods and texture.axes != Axes.T
        noise = (
            Image(f"{texture.name} noise", surface.noise_image) if loop or (selects and not by_cell) else None
        )
        controls = Controls(inputs.seed, inputs.speed, shift, loop, None, noise)
        playing = looped(graph, surface, TilingNodes(surface.tiling, atlas, texture.name), time, controls)
    atlas, layers = playing.tiling.atlas, played_layers(graph, playing, texel)
    (maps,) = Maps.of({"": (appearance, atlas.layout)}, texture.name)
    lit = Lit(surface, atlas, maps, playing.fade.noise, inputs.sampled)
    colour, alpha = lit.colour(graph, layers, texel, light)
    shader = lit.shader(graph, layers, texel, light)
    relief = raised(lit.height(graph, layers), appearance.depth or 0.0, texture, inputs)
    return {"Color": colour, "Alpha": alpha if texture.alpha else 1.0, "Shader": shader} | relief


def raised(height: Value, depth: float, texture: Texture, inputs: Inputs) -> dict[str, Operand]:
    """The outputs for a height whose white stands `depth` texels above its black."""
    return {"Height": height, "Displacement": (height - 0.5) * (depth / texture.unit / abs(inputs.scale))}
