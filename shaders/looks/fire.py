"""The Fire preset."""

from collections.abc import Callable
from functools import partial

from ..graph.builder import Graph, Operand, Outputs, Value, cut_out, ramp
from ..graph.terms import FLOAT
from .controls import Picture, alpha_input, amount, colour_input, linked, share, soft_edges
from .standing import hidden, within

# Between these levels of green, a flame goes from being seen truly to being clipped. It then gains this much.
CLIPPED, CORE = (0.8, 1.0), 1.0
# A standing fire dies away over this share of the way from its edge to its middle.
EDGE = 0.14
# Towards its top it does so from this far above its middle, or the rare tall flame would be cut level.
TIP = 0.65
# Its foot is round from this sine of the eye's elevation, and dies away from this far out from its middle.
RAISED, FOOT = 0.5, 0.45
# A flame's green tends to this share of its red where that is 1. The share grows with red, to at most this.
YELLOWING, YELLOWEST = 0.32, 0.75
# Deep orange keeps this share of its light beside yellow.
ORANGE = 0.5
# How much each primary tells of a flame's heat.
HEAT = (0.5, 0.4, 0.1)


def fire(shown: Picture, size: float) -> Value:
    given = linked(Color=shown.colour, Alpha=shown.alpha, Hue=shown.hue)
    return shown.colour.graph.controls("Fire", partial(_flames, "lifted" in shown.facts), given)["Shader"]


def _flames(lifted: bool, graph: Graph) -> Outputs:
    def cooling() -> Value:
        edges, height = soft_edges(graph), graph.surface("uv")[1].clamp()
        taper = share(
            graph, "Taper", "Lets the flames die down into tongues towards the top of the UV square", 0
        )
        return (height * height * taper).max(1 - edges)

    return _burning(graph, cooling, lifted)


def heat_of(level: float, green: float) -> float:
    """How hot flames are taken to be that have this linear light in red and in green. White is 1."""
    return (HEAT[0] * level ** (1 / 2.2) + HEAT[1] * green ** (1 / 2.2)) / sum(HEAT[:2])


def standing_fire(hottest: float, graph: Graph) -> Outputs:
    """The flames of a hull. Half are drawn where a ray enters it, and half behind whatever stands in it.

    They die down by their heat beside the `hottest`, so that dimly filmed ones last as long.
    """
    place, own = hidden(graph, "Place", "Own")
    tip = ramp(place[1], TIP, 1.0)

    def cooling() -> Value:
        taper = share(graph, "Taper", "Lets the flames die down into tongues towards the top", 0)
        narrow = share(graph, "Narrow", "Lets the flames die down towards the sides", 0)
        height = place[1].mad(0.5, 0.5).clamp()
        aside = place[0] * place[0] * height.mad(2.5, 0.8)
        # Flames that fill their frame would stand on a straight line. From above, they stand on a disc.
        raised = ramp(abs(graph.surface("incoming")[2]), 0.0, RAISED) * (narrow * 2).min(1)
        foot = ramp(graph.combine(place[0], place[1].min(0)).op("LENGTH"), FOOT, 1.0) * raised
        return (height * height).mad(taper, aside * narrow).max(1 - within(place, EDGE)).max(tip).max(foot)

    weight = own[2] * 0.5 * within(place, EDGE / 2) * (1 - tip) * (1 - tip)
    burning = _burning(graph, cooling, True, weight, hottest)
    # Cycles reads the texture only on the side of a mix that shows.
    return {"Shader": cut_out(burning["Shader"], weight.op("GREATER_THAN", 0))}


def _burning(
    graph: Graph, cooling: Callable[[], Value], lifted: bool, weight: Operand = 1.0, hottest: float = 1.0
) -> Outputs:
    """`cooling` adds its own controls, and gives how far the flames have died down."""
    colour, alpha = colour_input(graph), alpha_input(graph)
    if lifted:  # Its alpha is a share of its light, and its thin parts are the cool ones.
        colour, alpha = colour * alpha, graph.constant(1.0)
    strength = amount(graph, "Strength", "How brightly the flames glow", 2.0)
    core_gain = amount(
        graph, "Core", "Adds this many times their light where the camera clipped flames", CORE * lifted
    )
    cutoff = share(graph, "Cutoff", "Footage darker than this is left out", 0.08)
    opacity = share(graph, "Opacity", "How much the brightest flames hide what is behind them", 0.9)
    died = cooling()
    rich = share(graph, "Richness", "Deepens the colours, which AgX would bleach. Use 0 under Standard", 1.0)
    # Flames cool and deepen in the colours that they were filmed in, and are given their new hue afterwards.
    hue = graph.input("Hue", FLOAT, "How far the Colour node has shifted the hue", hidden=True)
    level = _cooled(graph, graph.power(_shifted(colour, -hue).max(0), 1 / 2.2), died, hottest)
    peak = level[0].max(level[1]).max(level[2]).min(1)
    present = ramp(peak, cutoff, cutoff + 0.12) * alpha
    colour = graph.power(level, 2.2)
    # A camera clips red first and green next, so green tells how far beyond white the red would have gone.
    strength = strength * ramp(level[1], *CLIPPED).mad(core_gain, 1)
    deep = _deepened(graph, colour)
    shown = _shifted(graph.mix(colour, _yellowed(deep, strength) if lifted else deep, rich), hue)
    glow = graph.builtin("emission", color=shown, strength=strength * present * weight)
    clear = graph.builtin("transparent", color=(1 - peak * present * opacity).max(0).op("POWER", weight))
    return {"Shader": graph.builtin("add_shaders", first=glow, second=clear)}


def ember(colour: Value, strength: Value) -> Value:
    """The colour in which a lifted spark glows, so that AgX does not show it pink."""
    return _yellowed(_deepened(colour.graph, colour), strength)


def _shifted(colour: Value, hue: Value) -> Value:
    graph = colour.graph
    turned = graph.builtin("hue_saturation", hue=hue + 0.5, color=colour.max(0))
    return graph.mix(colour, turned, abs(hue).op("GREATER_THAN", 0))


def _cooled(graph: Graph, level: Value, cooling: Value, hottest: float) -> Value:
    """Fire loses blue first, then green. The dim flames go out first, so the outline stays ragged."""
    heat = level.dot(tuple(share / hottest for share in HEAT)).min(1)
    left = ((heat - cooling) / (heat * cooling.mad(-0.6, 1)).max(1e-4)).clamp()
    return level * graph.combine(*(left.op("POWER", power) for power in (0.5, 1.25, 2.5)))


def _yellowed(colour: Value, strength: Value) -> Value:
    """The brighter a flame, the yellower, as a hot body is. AgX shows bright orange as salmon."""
    graph = colour.graph
    colour = colour * graph.mix(ORANGE, 1.0, ramp(colour[1] / colour[0].max(1e-4), 0.1, 0.5))
    wanted = colour[0] * ((colour[0] * strength).op("SQRT") * YELLOWING).min(YELLOWEST)
    # Halfway there, the footage's own shades still show. Blue below 0 would not survive the denoiser.
    return graph.combine(colour[0], colour[1].max((wanted * colour[1]).op("SQRT")), colour[2].max(0))


def _deepened(graph: Graph, colour: Value) -> Value:
    """A colour that AgX shows much as the footage does. The numbers were set by eye on three fires.

    AgX turns bright orange to pink. So red stays dim, yellow and white get far brighter, and the camera
    sees a little less than no blue, as it would in a real flame, which lies outside Rec.709.
    """
    white = colour[0].min(colour[1]).min(colour[2]).min(1)
    green = colour[1].min(1)
    gain = (green * green).mad(1.6, (white * white).mad(7, 0.7))
    beyond = colour[0] * graph.surface("camera_ray")
    return ((colour - white * (0.0, 0.2, 0.95)).max(0) * (1.0, 0.78, 1.0) - beyond * (0.0, 0.0, 0.06)) * gain
