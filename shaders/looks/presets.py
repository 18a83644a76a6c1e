"""The shaders that presets build from a texture's colour and alpha."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..graph.builder import Graph, Outputs, Value, cut_out
from ..graph.terms import VECTOR
from .controls import Picture, alpha_input, colour_input, linked, share
from .fire import fire
from .foam import waterfall
from .relief import relief
from .smoke import smoke
from .water import water


@dataclass(frozen=True)
class Preset:
    description: str
    shader: Callable[[Picture, float], Value]
    """Of a picture whose footage is so many metres wide."""
    subjects: tuple[str, ...] = ()
    """Those for which it is the default."""
    blended: bool = False
    """Whether it is mostly half transparent, which dithering would show as noise."""


def guess_preset(subject: str | None, pixels: np.ndarray | None) -> str:
    """The preset for what analysis took the footage to show.

    A texture of the first format has no subject, and nor has one that was made from others. It gets Fire if
    its sRGB floats run from near black through deep orange to full red.
    """
    if subject or pixels is None:
        return next((name for name, preset in PRESETS.items() if subject in preset.subjects), "SURFACE")
    colours = pixels[pixels[..., 3] >= pixels[..., 3].max() / 2][:, :3]
    red, green, blue = colours.mean(0)
    dark, bright = (colours[:, 0] < 0.25).mean(), (colours[:, 0] > 0.85).mean()
    return "FIRE" if min(dark, 3 * bright) > 0.05 and red > 1.3 * green > 1.8 * blue else "SURFACE"


def _principled(shown: Picture, estimated: Outputs, **more: float) -> Value:
    given = linked(alpha=shown.alpha, roughness=estimated["Roughness"], normal=estimated["Normal"])
    return shown.colour.graph.builtin("principled", "", base_color=shown.colour, **given, **more)


def _surface(shown: Picture, size: float) -> Value:
    return _principled(shown, relief(shown.colour, shown.slope, 0.004 * size, 0.65, 0.3), specular=0.3)


def _foliage(shown: Picture, size: float) -> Value:
    estimated = relief(shown.colour, shown.slope, 0.006 * size, 0.7, 0.3)
    given = linked(Alpha=shown.alpha, Roughness=estimated["Roughness"], Normal=estimated["Normal"])
    return shown.colour.graph.controls("Foliage", _leaves, {"Color": shown.colour, **given})["Shader"]


PRESETS = {
    "SURFACE": Preset("A lit, matt surface with slight relief", _surface),
    "WATER": Preset(
        "Waves that mirror the scene, over a bed or a depth of colour, with foam", water, ("water",)
    ),
    "WATERFALL": Preset("White streaks that are partly clear, with ragged edges", waterfall, ("waterfall",)),
    "FOLIAGE": Preset("Grass and leaves, with light shining through them", _foliage, ("foliage",)),
    "FIRE": Preset("Gives off light, and is transparent where the footage is dark", fire, ("fire",), True),
    "SMOKE": Preset("Lit smoke or steam, transparent where the footage is dark", smoke, ("smoke",), True),
}


def _leaves(graph: Graph) -> Outputs:
    colour, alpha = colour_input(graph), alpha_input(graph)
    roughness = share(graph, "Roughness", "How matt the leaves are", 0.7)
    normal = graph.input("Normal", VECTOR, "The estimated normal", hidden=True)
    through = share(graph, "Translucency", "How much light shines through from behind", 0.35)
    front = graph.builtin("principled", base_color=colour, roughness=roughness, normal=normal, specular=0.15)
    # Added, not mixed: on opaque ground, a mix would only darken the footage.
    back = graph.builtin("translucent", color=(colour * through).min(1 - colour).max(0))
    return {"Shader": cut_out(graph.builtin("add_shaders", first=front, second=back), alpha)}
