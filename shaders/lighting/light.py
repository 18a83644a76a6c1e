"""The light at the shading point, and a closure that it lights to just the pictures of a multi-light set.

The pictures are lit already. So the closure is diffuse, and its colour is the sum of the pictures, each times
the irradiance of its lamp, over the sum of what a white matte surface would get. The renderer multiplies
that sum back in, with its shadows. So light adds, wherever no shadow hides one lamp and not another.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ...core.kinds.dbtf.lighting import HORIZON, MOST_GAIN
from ..graph.builder import Graph, Operand, Outputs, Value, cut_out
from ..graph.terms import VECTOR
from ..sampling.colour import to_linear
from ..sampling.inputs import Inputs
from .directions import to_disc
from .sources import MOST_LAMPS, add_lamp, lamp_light, world_light
from .surface_frame import Frame, surface_frame

# A lamp's picture fades out below this cosine, which keeps the closure's colour within what EEVEE holds.
GRAZING = 0.03
# Where no known light arrives, this much soft light is assumed, so that any other shows the soft picture.
FAINT = 1e-7


@dataclass(frozen=True)
class Light:
    """Directions are points of the disc, in the surface's frame."""

    lamps: list[Value]
    cosines: list[Value]
    shares: list[Value]
    """The factor on each lamp's picture."""
    soft: Value
    """The factor on the picture under soft light."""
    view: Value
    normal: Value

    def sockets(self) -> Outputs:
        """As the inputs or outputs of a group."""
        lists = {"lamp": self.lamps, "cosine": self.cosines, "share": self.shares}
        each = {f"{name}_{n}": value for name, values in lists.items() for n, value in enumerate(values)}
        return each | {"soft": self.soft, "view": self.view, "normal": self.normal}

    @classmethod
    def of(cls, sockets: Outputs) -> "Light":
        """Undo `sockets`."""
        lamps, cosines, shares = (
            [sockets[f"{name}_{n}"] for n in range(MOST_LAMPS)] for name in ("lamp", "cosine", "share")
        )
        return cls(lamps, cosines, shares, sockets["soft"], sockets["view"], sockets["normal"])


def find_light(graph: Graph, inputs: Inputs, unit: int, primary: Sequence[float]) -> Light:
    """Add the Light and View sockets. With no lamp, the first direction is `primary`."""
    frame = surface_frame(graph, inputs, unit)
    about = "A fixed direction (right, up, out of the surface). Unlinked, it is the {}'s"
    given = {
        name.lower(): graph.input(name, VECTOR, about.format(source), hidden=True)
        for name, source in (("Light", "lamp"), ("View", "camera"))
    }

    def build(inner: Graph, light: Value, view: Value, **axes: Value) -> Outputs:
        def otherwise(first: Value, second: Operand) -> Value:
            return inner.mix(first, second, first.dot(first).op("LESS_THAN", 1e-20))

        world, local = world_light(inner), Frame(**axes).local
        free = light.dot(light).op("LESS_THAN", 1e-20)
        found = [lamp_light(inner, slot, world) for slot in range(MOST_LAMPS)]
        directions, powers = [local(towards) for towards, _ in found], [power * free for _, power in found]
        directions[0] = otherwise(light, otherwise(directions[0], tuple(primary))).op("NORMALIZE")
        powers[0] = powers[0] + (1 - free)
        cosines = [direction[2] for direction in directions]
        total = soft = world["soft"] * free + FAINT
        for power, cosine in zip(powers, cosines, strict=True):
            total = inner.add_scaled(total, cosine.max(0), power)
        shares = [p * inner.mix(0.0, 1.0, c / GRAZING) / total for p, c in zip(powers, cosines, strict=True)]
        camera = otherwise(view, local(inner.surface("incoming"))).op("NORMALIZE")
        points = [to_disc(inner, direction) for direction in directions]
        return Light(points, cosines, shares, soft / total, to_disc(inner, camera), axes["normal"]).sockets()

    return Light.of(graph.call("Light", build, **given, **vars(frame)))


def gain(light: Light, lamp: int, shown: Value) -> Value:
    """The factor on a lamp's picture, whose own light has the cosine `shown`."""
    return ((light.cosines[lamp] + HORIZON) / (shown + HORIZON)).clamp(0, MOST_GAIN)


def under(
    graph: Graph, light: Light, pictures: Sequence[Value], gains: Sequence[Value], soft: Value
) -> Value:
    """The closure's colour. The lamps' `pictures` are on the sRGB curve, and the `soft` one is linear."""
    total = soft * light.soft
    for slot, (picture, factor, share) in enumerate(zip(pictures, gains, light.shares, strict=True)):
        lit = to_linear(graph, picture) * (share * factor)
        total = add_lamp(total, slot, lit) if slot else total + lit
    return total


def closure(graph: Graph, light: Light, colour: Value, alpha: Operand) -> Value:
    """The surface. An `alpha` that is no `Value` means that it is solid."""
    shader = graph.builtin("diffuse", color=colour, normal=light.normal)
    return cut_out(shader, alpha) if isinstance(alpha, Value) else shader
