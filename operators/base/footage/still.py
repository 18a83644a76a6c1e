"""A picture's layers, which are kept on the image as `dynatile_still`, and their layers file."""

import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

import bpy

from ....core.base.errors import DynatileError
from ....core.kinds.stills.settings import MOTIONS, LayerSettings, StillSettings
from ..classes.operator import Operator
from ..options.properties import properties, read_settings
from ..worker.sources import image_file

PICTURE = {
    "image": bpy.props.StringProperty(
        description="The name of the picture; by default the one in the Image editor",
        options={"HIDDEN", "SKIP_SAVE"},
    )
}


def shown_picture(context: bpy.types.Context) -> Any:
    """The picture in the Image editor, or the one whose mask is there."""
    shown = getattr(context.space_data, "image", None)
    if shown is None or shown.dynatile_still.layers:
        return shown
    owners = (
        image
        for image in bpy.data.images
        if any(layer.mask == shown for layer in image.dynatile_still.layers)
    )
    return next(owners, shown)


def chosen_picture(context: bpy.types.Context, name: str) -> Any:
    """The picture of this name, or else the one in view."""
    picture = bpy.data.images.get(name) if name else shown_picture(context)
    if picture is None or picture.source not in ("FILE", "GENERATED") or picture.library:
        raise DynatileError(
            f"{name or 'The Image editor'}: is no still picture of this file. Open one in the Image editor."
        )
    if not picture.size[0]:
        raise DynatileError(f"{picture.name}: has no pixels. Use File > External Data > Find Missing Files.")
    return picture


def active_layer(picture: bpy.types.Image) -> Any:
    """The layer that is chosen in the list, if there is one."""
    still = picture.dynatile_still
    return still.layers[still.active] if still.active < len(still.layers) else None


@properties(**PICTURE)
class LayerOperator(Operator):
    """An operator on the active layer of a picture."""

    bl_options = {"UNDO"}  # noqa: RUF012

    def chosen(self, context: bpy.types.Context) -> tuple[Any, Any]:
        """(picture, layer)."""
        picture = chosen_picture(context, self.image)
        if not active_layer(picture):
            raise DynatileError(f"{picture.name}: has no layers. Add one first.")
        return picture, active_layer(picture)


def write_layers(picture: bpy.types.Image) -> Path:
    """A layers file, alone with copies of the picture and its masks in a new temporary folder."""
    still = picture.dynatile_still
    for number, layer in enumerate(still.layers, 1):
        if not layer.mask:
            raise DynatileError(
                f"{picture.name}, layer {number} ({layer.name}): has no mask. Use Paint Mask."
            )
    folder = Path(tempfile.mkdtemp(prefix="layers-", dir=bpy.app.tempdir or None))

    def copied(image: bpy.types.Image, name: str) -> str:
        file = _as_shown(image)
        shutil.move(file.parent, folder / name)
        return f"{name}/{file.name}"

    lines = _lines({"image": copied(picture, "picture"), **read_settings(still, StillSettings).record()})
    for number, layer in enumerate(still.layers):
        values = read_settings(layer, LayerSettings).record(whole_paths=True)
        heeded = {name: values[name] for name in ("motion", "depth", *MOTIONS[layer.motion])}
        lines += [
            "[[layer]]",
            *_lines({"name": layer.name, "mask": copied(layer.mask, str(number)), **heeded}),
        ]
    (folder / "layers.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "layers.toml"


def _lines(values: dict[str, Any]) -> list[str]:
    return [
        f"{key} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in values.items()
        if value is not None
    ]


def _as_shown(image: bpy.types.Image) -> Path:
    """Blender ignores a photograph's EXIF rotation, and the masks were painted on what Blender shows."""
    if (
        image.is_dirty
        or image.is_float
        or image.file_format not in ("JPEG", "TIFF", "WEBP")
        or not image.size[0]
    ):
        return image_file(image)
    twin = image.copy()
    try:
        twin.name = Path(image.name).stem
        twin.scale(*image.size)  # which marks it as changed, so that its pixels are written
        return image_file(twin)
    finally:
        bpy.data.images.remove(twin)
