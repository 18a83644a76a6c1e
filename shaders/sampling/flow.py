"""Two decks that a flow carries along (Vlachos, Water Flow in Portal 2, 2010).

A picture that is dragged by an uneven flow shears without end. So each deck is laid anew once in a period,
at the moment when only the other shows. Noise makes that moment differ from place to place, so that nothing
pulses, but it moves no deck, so an even flow stretches nothing.
"""

from functools import partial

from ...core.kinds.tiled.texture import TiledTexture
from ...core.tiling import noise as noises
from ..graph.builder import Graph, Outputs, Value
from ..graph.terms import FLOAT, VECTOR, Image
from .decks import Controls, Deck, Fade, Playing, read_noise
from .inputs import Inputs
from .tiling import TilingNodes

# A deck is laid anew this many widths further on, and this many frames later in a Loop. After the last
# number of periods it starts again, which keeps its place exact in floats.
LEAP, LATER, LAYINGS = (0.618034, 0.414214), 37.0, 61
# Each deck shows alone for this share of the time, so that it jumps only while it weighs nothing.
ALONE = 0.15
# The noise wraps after this many times the widths of a change-over's.
BROAD = 2.0


def flowing(
    graph: Graph, texture: TiledTexture, tiling: TilingNodes, time: Value, controls: Controls, inputs: Inputs
) -> Playing:
    """Add the sockets of a flow, and give its decks."""
    text = "The velocity at which the pattern travels, in units of Vector a second"
    flow = graph.input("Flow", VECTOR, text)
    text = "For how many seconds the flow carries the pattern, before another takes its place"
    period = graph.input("Flow Period", FLOAT, text, default=2.0, low=0.1)
    given = {"texel": inputs.texel, "time": time, "flow": flow, "period": period, "scale": inputs.scale}
    loop = controls.loop * abs(controls.speed) if controls.loop else 0.0
    found = graph.call("Carry", partial(_carried, texture, controls.noise), loop=loop, **given)
    decks = [Deck(found[f"time_{n}"], tiling.number, carried=found[f"carried_{n}"]) for n in (1, 2)]
    fade = Fade(None, texture.unit, 1.0, texture.tiling.gain, texture.tiling.bend)
    return Playing(tiling, decks, controls.seed, controls.shift, fade, found["share"])


def _carried(
    texture: TiledTexture,
    noise: Image | None,
    graph: Graph,
    texel: Value,
    time: Value,
    flow: Value,
    period: Value,
    scale: Value,
    loop: Value,
) -> Outputs:
    unit, looping = texture.unit, loop.op("GREATER_THAN", 0)
    layings = graph.mix(LAYINGS, (loop / period + 0.5).floor().max(1), looping)
    frames = graph.mix(period, loop / layings, looping) * texture.fps
    now = time / frames
    phase = now + read_noise(graph, noise, texel, BROAD * noises.WIDTHS * unit)[0][0] * 0.5
    # What the pages do by themselves is taken off, so that the flow alone says how the pattern travels.
    own = tuple((texture.velocity - texture.flow).tolist())
    reach = flow.mad(scale * (unit / texture.fps, -unit / texture.fps) * frames, frames * own)
    steep = 2 / (1 - 2 * ALONE)
    found = {"share": phase.op("PINGPONG", 0.5).mad(-steep, steep / 4 + 0.5)}
    for number, early in ((1, 0.0), (2, 0.5)):
        laying = (phase + early).floor()
        age, which = (now + early - 0.25 - 0.5) - laying, (laying + 0.5).op("FLOORED_MODULO", layings) + early
        leap = graph.blend(0.0, (LEAP[0] * unit * 8, LEAP[1] * unit * 8), which, clamp=False)
        found[f"carried_{number}"] = reach.mad(age, leap)
        found[f"time_{number}"] = graph.mix(time, age.mad(frames, which * LATER), looping)
    return found
