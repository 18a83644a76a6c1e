"""What the analysis dialog asks, in what order, and which of its options apply."""

import math
from pathlib import Path
from typing import Any

import bpy

from ....core.base.kinds import TILED
from ....core.jobs.settings import SETTINGS
from ....core.kinds.models.settings import ModelSettings
from ....core.kinds.tiled.settings import TiledSettings
from ..options.properties import draw_option, in_use
from ..worker.sources import source_name

OPTIONS = {name: declared for settings in SETTINGS for name, declared in settings.options().items()}

# Each level's Memory. It is the one thing that they set.
_QUALITIES = {
    "DRAFT": (32.0, "Soft, but quicker to make and light to render"),
    "STANDARD": (TiledSettings().memory, "Sharp enough for most shots"),
    "HIGH": (640.0, "Keeps more of a large clip's detail and frames, and is slower to render"),
}
# The corrections that a single picture may need too.
_OF_ANY_PICTURE = ("unpack_matte", "key_screen", "cut_wings", "source_alpha")
_SECTIONS = {
    "Part of the Footage": (
        *("subject", "material", "at", "within"),
        *("crop", "quad", "upright", "find_region", "trim", "scale"),
    ),
    "Remove an Object": ("keep_background", "remove_objects", "mask", "source_mask", "avoid"),
    "Corrections": (
        *("stabilize", "even_exposure", "remove_watermark", "cut_fades", "longest_shot"),
        *("cut_reversal", "one_speed", "remove_bands", "keep_duplicates"),
        *_OF_ANY_PICTURE,
    ),
}
_FIRST = ("length", "axes")
_SECTIONS["Advanced"] = tuple(
    name for name in OPTIONS if not any(name in names for names in (_FIRST, *_SECTIONS.values()))
)
_NEED_MOTION = {
    "length",
    "trim",
    "model",
    "layout",
    "remove_objects",
    "keep_background",
    *_SECTIONS["Corrections"],
} - {*_OF_ANY_PICTURE}


def _nearest_quality(operator: Any) -> int:
    away = [abs(math.log(operator.memory / memory)) for memory, _ in _QUALITIES.values()]
    return away.index(min(away))


def _set_quality(operator: Any, level: int) -> None:
    operator.memory = list(_QUALITIES.values())[level][0]


QUALITY = bpy.props.EnumProperty(
    name="Quality",
    description="How much of the footage's detail to keep",
    items=[
        (key, key.title(), f"{text}. Up to {memory:g} MB of Memory")
        for key, (memory, text) in _QUALITIES.items()
    ],
    default="STANDARD",
    get=_nearest_quality,
    set=_set_quality,
    options={"SKIP_SAVE"},
)


def _is_still(operator: Any) -> bool:
    """Whether the footage is surely one picture. One with a number in its name may be part of a sequence."""
    if image := bpy.data.images.get(operator.image):
        return image.source not in ("MOVIE", "SEQUENCE")
    name = Path(source_name(operator))
    plain = name.suffix.lower() in (".jpg", ".jpeg", ".png", ".exr")
    return plain and not operator.clip and not any(map(str.isdigit, name.stem))


def idle_options(operator: Any) -> set[str]:
    """The options that would do nothing, or clash, given the footage and the other choices."""
    still = _is_still(operator)
    model = ModelSettings(model=TILED if still else operator.model)
    tiles = operator.axes != "t" and (model.model == TILED or operator.axes != "AUTO")
    flipbook = tiles or model.model == TILED
    crop = in_use(operator, "crop")
    quad = in_use(operator, "quad") and not crop
    removes = operator.mask or getattr(operator, "mask_data", "") or (operator.remove_objects and not still)
    applies = {name: model.applies(name) for name in model.options()} | {
        "patches": tiles,
        "avoid": tiles,
        "keep_background": model.model == TILED,
        "length": flipbook,
        "channels": flipbook,
        "layout": flipbook,
        "memory": flipbook and operator.texture_layout != "sequence",
        "crop": not quad,
        "quad": not crop,
        "upright": quad,
        "find_region": not (crop or quad) and (tiles or not flipbook),
        "source_mask": removes,
        "material": not operator.within,
        "at": not (operator.within or in_use(operator, "material")),
    }
    return {name for name in OPTIONS if not applies.get(name, True) or (still and name in _NEED_MOTION)}


def draw_first(layout: bpy.types.UILayout, operator: Any) -> None:
    """The few questions that every artist answers."""
    idle = idle_options(operator)
    layout.label(
        text=source_name(operator),
        icon="FILE_IMAGE" if _is_still(operator) else "FILE_MOVIE",
        translate=False,
    )
    if not operator.replace:
        layout.prop(operator, "preset", text="Footage Of")
    if "memory" not in idle:
        layout.row().prop(operator, "quality", expand=True)
    _draw_options(layout, operator, [name for name in _FIRST if name not in idle])
    layout.prop(operator, "choose_region")


def draw_rest(layout: bpy.types.UILayout, operator: Any) -> None:
    """The options that a message pointed to, and then all others in closed sections."""
    idle = idle_options(operator)
    named = [name for name in OPTIONS if name in operator.point_to.split() and name not in (*idle, *_FIRST)]
    if named:
        _draw_options(layout.box(), operator, named)
    for heading, names in _SECTIONS.items():
        header, body = layout.panel(f"dynatile_{heading.split()[0].lower()}", default_closed=True)
        header.label(text=heading)
        if body:
            _draw_options(body, operator, [name for name in names if name not in (*idle, *named)])
            if heading == "Advanced" and not (operator.replace or operator.preset in ("CLOUDS", "NODE")):
                body.prop(operator, "mapping")


def _draw_options(layout: bpy.types.UILayout, operator: Any, names: list[str]) -> None:
    for name in names:
        draw_option(layout, operator, name, OPTIONS[name])
