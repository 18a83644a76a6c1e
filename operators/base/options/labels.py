"""What the add-on calls each option, in its dialogs and in messages alike."""

import bpy

from ....core.base.kinds import TILED
from ....core.base.message import Mention, Message
from ....shaders.graph.builder import title

# A material has a Scale of its own, so that of the footage needs another name.
_LABELS = {
    "at": "Material at Pixel",
    "axes": "Tiling",
    "exr": "EXR",
    "fps": "Frame Rate",
    "model": "Method",
    "power_of_two": "Power of Two",
    "quad": "Perspective Quad",
    "scale": "Resolution",
    "trim": "Frame Range",
    "within": "Within Mask",
    "xyz": "XYZ",
}
_CHOICES = {"xyt": "Tile Both Ways", "xt": "Tile Sideways", "yt": "Tile Upwards", "t": "Loop Only"}
_CHOICES |= {short: short.upper() for short in ("lds", "marma", "csh", "rgb", "yuv", "rbf")}
_CHOICES |= {"opengl": "OpenGL", "directx": "DirectX", TILED: "Tiled", "patchmatch": "PatchMatch"}


def label(name: str) -> str:
    """The label of an option's control."""
    return _LABELS.get(name, title(name))


def choice_label(choice: str) -> str:
    """The label of one of an option's choices."""
    return _CHOICES.get(choice, title(choice))


def named(mention: Mention) -> str:
    """A control, with its value if one is mentioned, or the label of an operator."""
    if "option" not in mention:
        name = mention["command"]
        known = name in dir(bpy.ops.dynatile)
        return getattr(bpy.ops.dynatile, name).get_rna_type().name if known else mention["text"]
    if "value" not in mention:
        return label(mention["option"])
    value = mention["value"]
    shown = ("On" if value else "Off") if isinstance(value, bool) else choice_label(str(value))
    return shown if mention.get("bare") else f"{label(mention['option'])}: {shown}"


def in_panel_words(message: Message) -> str:
    """A message of the command's, with each option called what its control is."""
    return "".join(
        part if isinstance(part, str) else f"“{named(part)}”" if "value" in part else named(part)
        for part in message.parts
    )
