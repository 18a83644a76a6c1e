"""The lamps and the world, as settings that the host fills in. In Blender, `upkeep` does that."""

import math

from ..graph.builder import Graph, Outputs, Value, ramp
from ..graph.terms import FLOAT, VECTOR

MOST_LAMPS = 3
AXIS, POSITION, IS_SUN = "Lamp Axis", "Lamp Position", "Lamp Is Sun"
TINT, STRENGTH, SHAPE, IS_WORLD = "Lamp Colour", "Lamp Strength", "Lamp Shape", "Lamp Is World"
SLOT = "dynatile_slot"
"""Marks the sub-graph of each of the lamps, and the term that adds its light."""
MEASURED, LIVE = "dynatile_sky", "dynatile_world"
"""A scene's properties: what was measured in its panorama, and the world's colour, strength and rotation."""


def world_light(graph: Graph) -> Outputs:
    """`towards` the world's sun and its irradiance `sun`; and the irradiance of the rest, `soft`."""

    def build(inner: Graph) -> Outputs:
        def read(name: str, key: str, first: int) -> Value:
            return inner.setting(VECTOR, name, (key, first))

        tint = read("Colour", LIVE, 0) * read("Strength", LIVE, 3)
        towards, rotation = read("To the Sun", MEASURED, 0), read("Rotation", LIVE, 6)
        return {
            "towards": inner.builtin("unrotate", vector=towards, rotation=rotation),
            "sun": read("Sun", MEASURED, 3) * tint,
            "soft": read("Soft", MEASURED, 6) * tint * math.pi,
        }

    return graph.call("World", build)


def lamp_light(graph: Graph, slot: int, world: Outputs) -> tuple[Value, Value]:
    """The unit vector from the shading point to a slot's lamp, and the irradiance of a surface that faces it.

    Both are zero while the slot is empty. `world` is `world_light`'s.
    """

    def build(inner: Graph, towards: Value, sun: Value) -> Outputs:
        inner.marks[SLOT] = slot
        axis, position, colour, shape = (inner.setting(VECTOR, n) for n in (AXIS, POSITION, TINT, SHAPE))
        is_sun, strength, is_world = (inner.setting(FLOAT, n) for n in (IS_SUN, STRENGTH, IS_WORLD))
        present, axis = axis.dot(axis).op("GREATER_THAN", 1e-20), axis.op("NORMALIZE")
        offset = position - inner.surface("position")
        direction = offset.op("NORMALIZE")
        facing = direction.dot(axis)
        cone = ramp(facing, shape[0], shape[1])
        spread = inner.mix(cone / (4 * math.pi), facing.max(0) / math.pi, shape[2]) / offset.dot(offset)
        return {
            "direction": inner.mix(inner.mix(direction, axis, is_sun) * present, towards, is_world),
            "power": inner.mix(colour * (spread * (1 - is_sun) + is_sun) * strength, sun, is_world),
        }

    found = graph.call(f"Lamp {slot + 1}", build, towards=world["towards"], sun=world["sun"])
    return found["direction"], found["power"]


def add_lamp(total: Value, slot: int, light: Value) -> Value:
    """`total` plus a later slot's `light`, which the host adds only while a scene fills the slot.

    Cycles would drop an empty slot by itself, but EEVEE would compile and run all of it.
    """
    given = (total, VECTOR), (light, VECTOR)
    return total.graph.apply(VECTOR, "OPTIONAL", *given, detail=((SLOT, slot),), label=f"Add Lamp {slot + 1}")
