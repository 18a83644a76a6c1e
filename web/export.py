"""Write the folder of `dynatile export --as web`, `godot` or `hlsl`."""

import json
from pathlib import Path

from ..core.base.errors import DynatileError
from ..core.base.message import control
from ..core.base.report import note, warn
from ..core.files.output import PathLike, check_output, staged_folder
from ..core.jobs.settings import ENGINE_OPTIONS, ExportSettings
from ..core.kinds.edits.mix import MixTexture
from ..core.kinds.table import KINDS
from ..core.kinds.tiled.texture import TiledTexture
from ..core.media import write_raw
from ..core.media.encode import VIDEO_SUFFIXES
from ..core.texture.texture import Texture
from . import engines
from .lightening import lightened
from .shader import PHONE_SIDE, TABLES, Shader, input_name, web_shader

ADVICE = {
    "web": "To see it, open index.html there.",
    "godot": "Drop it into a Godot 4 project, and open scene.tscn or use dynatile.tres.",
    "hlsl": "The first lines of unity.hlsl and of unreal.txt say how to use them.",
}
# The size of a page. A browser's strings hold 512 MB at most, and the page carries its images as text.
LIGHT_PAGE, LARGEST_PAGE = 8e6, 500e6


def export_web(texture: Texture, path: PathLike, settings: ExportSettings, form: str = "web") -> None:
    path, inputs = Path(path), list(filter(None, [texture.folder, settings.flow_map]))
    _check(texture, path, settings)
    check_output(path, inputs)
    shader = web_shader(texture, settings)
    _remark(shader, settings.largest_sheet or PHONE_SIDE)
    record = {
        **{name: getattr(texture, name) for name in ("name", "kind", "size", "unit", "fps", "axes", "alpha")},
        "endless": shader.look.endless,
        "preset": shader.look.preset,
        "clear": shader.clear,
        "mapped": isinstance(texture, MixTexture) and not texture.map.span,
        "channels": texture.channels,
        "stored_scale": round(shader.scale, 3),
        "lookups": shader.lookups,
        "shader": f"dynatile.{'gdshader' if form == 'godot' else 'hlsl' if form == 'hlsl' else 'glsl'}",
        "images": {name: f"{name.removeprefix('dynatile_')}.png" for name in shader.images},
        "inputs": {input_name(socket.name): engines.default(socket) for socket in shader.sockets},
    }
    with staged_folder(path, inputs) as folder:
        for name, picture in shader.images.items():
            write_raw(folder / record["images"][name], picture)
        if form == "web":
            texts = _web(folder, shader, record, settings.lossless)
        else:
            texts = (engines.godot if form == "godot" else engines.hlsl)(shader, record)
        for name, text in (texts | {"dynatile.json": json.dumps(record, indent=1) + "\n"}).items():
            (folder / name).write_bytes(text.encode("utf-8", "replace"))
    usual, most = shader.lookups
    cost = f"{usual} lookups a pixel" + f", and {most} while time changes over" * (most > usual)
    note(f"Wrote {path}, a shader of {cost}. {ADVICE[form]}")


def _web(folder: Path, shader: Shader, record: engines.Record, lossless: bool) -> dict[str, str]:
    source, files = engines.glsl(shader, record), record["images"]
    if not lossless:
        # Text carries three bytes in four letters. Some room is left for the names of these files.
        budget = (
            (LIGHT_PAGE - len(engines.page(record, source, {}).encode("utf-8", "replace")) - 4000) * 3 / 4
        )
        files = record["light_images"] = {}
        for name, (suffix, data) in lightened(shader.images, budget).items():
            files[name] = f"{name.removeprefix('dynatile_')}-light.{suffix}"
            (folder / files[name]).write_bytes(data)
    page = engines.page(record, source, {name: (folder / file).read_bytes() for name, file in files.items()})
    if len(page) > LARGEST_PAGE:
        raise DynatileError(f"The page would be too large for a browser. Lower {control('largest_sheet')}.")
    if len(page) > LIGHT_PAGE and not lossless:
        warn(f"The page has {len(page) / 1e6:.0f} MB. For a lighter one, lower {control('largest_sheet')}.")
    return {
        "dynatile.glsl": source,
        "dynatile.gdshader": engines.godot_shader(shader, record),
        "dynatile-three.js": engines.filled("dynatile-three.js"),
        "index.html": page,
    }


def _check(texture: Texture, path: Path, settings: ExportSettings) -> None:
    if path.suffix.lower() in (*VIDEO_SUFFIXES, ".png", ".exr", ".html"):
        raise DynatileError(f"{path}: this export is a folder. Give a name with no suffix.")
    # Mixes and the like were once baked too, and scripts may still give them a tile's size and frames.
    used = ENGINE_OPTIONS + ("size", "frames") * (type(texture) is not TiledTexture)
    for name, declared in settings.options().items():
        if (value := getattr(settings, name)) == declared.default:
            continue
        spelt = control(name, False if value is False else None)
        if name not in used:
            raise DynatileError(f"{spelt} is for a tile, and a shader has no use for it. Leave it out.")
        if name not in ENGINE_OPTIONS and KINDS[texture.kind].shader != "models":
            note(f"{spelt} is for a tile, and is not used: this texture is endless.")


def _remark(shader: Shader, largest: int) -> None:
    if shader.scale < 1:
        why = "a phone's GPU" if largest == PHONE_SIDE else "the sheet"
        note(
            f"The frames are scaled down to {shader.scale:.0%}, to fit {why} "
            f"at {largest} pixels. For a desktop, raise {control('largest_sheet')}."
        )
    if len(shader.images[TABLES]) > PHONE_SIDE:
        warn(
            f"Its tables are {len(shader.images[TABLES])} pixels tall and cannot be scaled, so a phone "
            f"may not show it. Analyse it with fewer {control('patches')}."
        )
