"""The lamp of a fire, whose drivers look its brightness and colour up in a table of the footage's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...core.tiling.playlist import SEED_STEP
from ...shaders.backends.drivers import Source, drive_by, frames_expression, through_table
from ...shaders.materials.adjustments import COLOUR, adjustment
from ...shaders.materials.material import group_node
from ...shaders.materials.standing import look_of
from .base import path_of, rig_of
from .hulls import LAYER_FRAMES, STAGGER, STAGGER_WRAP, Layer

if TYPE_CHECKING:
    from ...core.kinds.tiled.texture import TiledTexture

# Watts for a fire of one metre each way, which then lights grey ground plainly at two metres.
WATTS = 110.0
# The lamps of a line add up, so each metre of it counts for this share.
IN_LINE = 0.25
# The lamp is this share of the way up the flames, and its radius is this share of their height.
RAISED, RADIUS = 0.75, 0.2
# Cameras clip flames to white, or crush their blue. So on average the lamp's channels have these levels, from
# the footage's weakest to its strongest. They vary about those by this power of the footage's variation.
WARMTH, VARIATION = (0.11, 0.39, 1.0), 0.5
# A channel below this share of the strongest is mostly noise.
FAINT = 0.1
# Filmed flames hardly change in all their light, since a camera clips them. So the lamp starts with a Flicker
# that makes it vary by this share, but with no more than this, so that a calm flame stays calm.
LIVELY, MOST_FLICKER = 0.16, 5.0
CHANNELS = ("red", "green", "blue")


def firelight(light: np.ndarray, layers: Sequence[Layer], stride: int) -> np.ndarray:
    """The lamp's RGB at each step, from a `light_table`. Its largest channel is 1 on average."""
    total = sum(
        np.roll(light, -round(number * LAYER_FRAMES / stride), 0) * layer.weight * layer.scale**2
        for number, layer in enumerate(layers)
    )
    level = np.maximum(np.max(total, 1, keepdims=True), 1e-9)
    colour = total / level + FAINT
    usual = colour.mean(0)
    colour = np.take(WARMTH, usual.argsort().argsort()) * (colour / usual) ** VARIATION
    return colour * level / level.mean()


def flicker_of(table: np.ndarray) -> float:
    """The power of a `firelight` at which its flicker is plain to see."""
    return round(float(np.clip(LIVELY / (table.max(1).std() + 1e-9), 1, MOST_FLICKER)), 1)


def add_lamp(fire: bpy.types.Object, texture: TiledTexture, table: np.ndarray, shape: float) -> None:
    """A child of the fire that follows a `firelight`. The fire is `shape` times as wide as tall."""
    # A narrow flame would light next to nothing if its width counted in full.
    lamp = _lamp(fire, texture, table, f"height * height * abs(sx * sz) * sqrt(width * {shape:.3f})")
    drive_by(lamp, "location", f"height * {RAISED}", 2, height=_control(fire, "Height"))


def add_line_lamp(
    curve: bpy.types.Object, texture: TiledTexture, table: np.ndarray, metres: float, number: int, count: int
) -> None:
    """One of `count` lamps that stay on a curve, each of which stands for so many metres of it."""
    lamp = _lamp(curve, texture, table, f"height * {metres * IN_LINE:.4g}", number * LAYER_FRAMES)
    # The path would move it by the curve's place a second time, so that is first taken away.
    limit = lamp.constraints.new("LIMIT_LOCATION")
    limit.use_min_x = limit.use_max_x = limit.use_min_y = limit.use_max_y = limit.use_min_z = (
        limit.use_max_z
    ) = True
    for name in ("min_z", "max_z"):
        drive_by(
            limit, name, f"height * {RAISED} / sz", height=_control(curve, "Height"), sz=(curve, "SCALE_Z")
        )
    path = lamp.constraints.new("FOLLOW_PATH")
    path.target, path.use_fixed_location, path.offset_factor = curve, True, (number + 0.5) / count


def _control(fire: bpy.types.Object, name: str) -> Source:
    modifier = rig_of(fire)
    assert modifier
    return fire, path_of(modifier, name)


def _lamp(
    fire: bpy.types.Object, texture: TiledTexture, table: np.ndarray, area: str, ahead: int = 0
) -> bpy.types.Object:
    """`area` is an expression for its square metres, and it runs `ahead` by so many frames."""
    light = bpy.data.lights.new(f"{fire.name} Light", "POINT")
    lamp = bpy.data.objects.new(light.name, light)
    fire.users_collection[0].objects.link(lamp)
    # Mirrors show the flames themselves.
    lamp.parent, lamp.visible_glossy, lamp.visible_transmission, light.specular_factor = fire, False, False, 0
    node = group_node(material := fire.active_material)
    assert node
    own = {name.lower(): _control(fire, name) for name in ("Height", "Width", "Stagger", "Light", "Flicker")}

    def socket(holder: bpy.types.Node, name: str) -> Source:
        return material, "node_tree." + holder.inputs[name].path_from_id("default_value")

    clock = {name.split()[-1].lower(): socket(node, name) for name in ("Speed", "Time Offset", "Seed")}
    clock |= {"stagger": own["stagger"], "x": (fire, "LOC_X"), "y": (fire, "LOC_Y")}
    for channel, values in zip(CHANNELS, table.T, strict=True):
        light[channel] = 1.0
        through_table(drive_by(light, f'["{channel}"]', _step(texture, len(table), ahead), **clock), values)
    colours = {channel[0]: (light, f'["{channel}"]') for channel in CHANNELS}
    grading = adjustment(node, COLOUR)
    assert grading
    graded = {name.lower(): socket(grading, name) for name in ("Hue", "Saturation")}
    for number in range(3):
        drive_by(light, "color", _graded(number), number, **colours, **graded)
    sizes = {"height": own["height"], "width": own["width"], "sx": (fire, "SCALE_X"), "sz": (fire, "SCALE_Z")}
    watts = WATTS / look_of(material).inputs["Strength"].default_value
    power = f"pow(max(r, g, b, 1e-6), flicker) * light * strength * brightness * {watts:g} * {area}"
    gains = {"strength": socket(look_of(material), "Strength"), "brightness": socket(grading, "Brightness")}
    drive_by(light, "energy", power, light=own["light"], flicker=own["flicker"], **colours, **sizes, **gains)
    drive_by(light, "shadow_soft_size", f"height * {RADIUS}", height=own["height"])
    return lamp


def is_firelight(item: bpy.types.Object) -> bool:
    return item.type == "LIGHT" and CHANNELS[0] in item.data


def _step(texture: TiledTexture, steps: int, ahead: int) -> str:
    """The twin of the material's clock, of `hulls.stand` and of `Playlist.start`."""

    def wrapped(value: str, length: int) -> str:
        return f"fmod(fmod({value}, {length}) + {length}, {length})"

    phase = wrapped(f"floor((x * {STAGGER[0]} + y * {STAGGER[1]}) * stagger + 0.5)", STAGGER_WRAP)
    time = f"{frames_expression(round(texture.fps, 6))} * speed + offset + {phase} + {ahead}"
    start = f" + seed * {SEED_STEP}" if texture.playlist else ""
    return wrapped(f"({time}) / {texture.atlas.sampling.stride}{start}", steps)


def _graded(channel: int) -> str:
    """One channel of the colour, turned about grey by the material's Hue."""
    own, after, before = ("rgb"[(channel + step) % 3] for step in range(3))
    grey, top = "(r + g + b) / 3", "max(r, g, b, 1e-6)"
    turned = (
        f"{grey} + ({own} - {grey}) * cos(hue * 2 * pi) + ({before} - {after}) * sin(hue * 2 * pi) / sqrt(3)"
    )
    return f"max(0, 1 + (({turned}) / {top} - 1) * saturation)"
