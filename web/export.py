"""Write the folder of `dynatile export --as web`."""

import base64
import html
import json
import re
from pathlib import Path
from typing import Any

from ..core.base.errors import DynatileError
from ..core.base.message import control
from ..core.base.report import note, warn
from ..core.files.output import PathLike, check_output, staged_folder
from ..core.jobs.settings import ExportSettings
from ..core.kinds.tiled.texture import TiledTexture
from ..core.media import write_raw
from ..core.media.encode import VIDEO_SUFFIXES
from ..core.texture.texture import Texture
from ..shaders.backends.glsl import number
from ..shaders.graph.terms import Socket
from .shader import PHONE_SIDE, Shader, input_name, web_shader

FILES = Path(__file__).with_name("files")
# Of the other options, these suit only a tile.
USED, USED_BY_TILE = ("largest_sheet", "seed"), ("size", "frames")
# A browser's strings hold 512 MB at most, and the page carries its images as text.
LARGEST_PAGE = 500e6


def export_web(texture: Texture, path: PathLike, settings: ExportSettings) -> None:
    path, inputs = Path(path), [texture.folder] if texture.folder else []
    _check(texture, path, settings)
    check_output(path, inputs)
    shader = web_shader(texture, settings)
    _remark(shader, settings.largest_sheet or PHONE_SIDE)
    record = {
        "name": texture.name,
        "kind": texture.kind,
        "endless": shader.endless,
        "size": texture.size,
        "unit": texture.unit,
        "fps": texture.fps,
        "axes": texture.axes,
        "alpha": texture.alpha,
        "stored_scale": round(min(shader.scale), 3),
        "shader": "dynatile.glsl",
        "images": {"dynatile_atlas": "atlas.png", "dynatile_tables": "tables.png"},
        "inputs": {input_name(socket.name): _default(socket) for socket in shader.sockets},
    }
    if shader.channels is not None:
        images = {"dynatile_channels_atlas": "channels.png"}
        record["channels"] = {"names": texture.channels, "shader": "channels.glsl", "images": images}
    with staged_folder(path, inputs) as folder:
        write_raw(folder / "atlas.png", shader.atlas)
        write_raw(folder / "tables.png", shader.tables)
        glsl = _glsl(shader)
        texts = {
            "dynatile.json": json.dumps(record, indent=1) + "\n",
            "dynatile.glsl": glsl,
            "dynatile.gdshader": _godot(shader, texture.alpha),
            "dynatile-three.js": _file("dynatile-three.js"),
            "index.html": _page(folder, record, glsl),
        }
        if shader.channels is not None:
            write_raw(folder / "channels.png", shader.channels)
            names = " and ".join(texture.channels)
            texts["channels.glsl"] = _filled("channels.glsl", names=names, source=shader.channels_source)
        if len(texts["index.html"]) > LARGEST_PAGE:
            raise DynatileError(
                f"{path}: the page would be too large for a browser. Lower {control('largest_sheet')}."
            )
        for name, text in texts.items():
            (folder / name).write_bytes(text.encode("utf-8", "replace"))
    note(f"Wrote {path}. To see it, open index.html there.")


def _check(texture: Texture, path: Path, settings: ExportSettings) -> None:
    if path.suffix.lower() in (*VIDEO_SUFFIXES, ".png", ".exr", ".html"):
        raise DynatileError(f"{path}: the web export is a folder. Give a name with no suffix.")
    used = USED if type(texture) is TiledTexture else USED + USED_BY_TILE
    for name, declared in settings.options().items():
        if name not in used and (value := getattr(settings, name)) != declared.default:
            spelt = control(name, False if value is False else None)
            raise DynatileError(f"{spelt} is for a tile, and the web player has no use for it. Leave it out.")


def _remark(shader: Shader, largest: int) -> None:
    if min(shader.scale) < 1:
        why = "a phone's GPU" if largest == PHONE_SIDE else "the sheet"
        note(
            f"The frames are scaled down to {(shader.scale[0] * shader.scale[1]) ** 0.5:.0%}, to fit {why} "
            f"at {largest} pixels. For a desktop, raise {control('largest_sheet')}."
        )
    if len(shader.tables) > PHONE_SIDE:
        warn(
            f"Its tables are {len(shader.tables)} pixels tall and cannot be scaled, so a phone may not show "
            f"it. Analyse it with fewer {control('patches')}."
        )


def _file(name: str) -> str:
    return (FILES / name).read_text("utf-8")


def _filled(name: str, /, **parts: str) -> str:
    """A file with each `@part@` replaced, in one pass, so that no part is searched in its turn."""
    return re.sub(r"@(\w+)@", lambda found: parts[found[1]], _file(name))


def _glsl(shader: Shader) -> str:
    inputs = "".join(
        f"// {socket.description}.\n#ifndef {input_name(socket.name)}\n"
        f"#define {input_name(socket.name)} {number(_default(socket))}\n#endif\n"
        for socket in shader.sockets
    )
    return _filled("dynatile.glsl", inputs=inputs, source=shader.source)


def _godot(shader: Shader, alpha: bool) -> str:
    inputs = "".join(
        f"// {socket.description}.\nuniform float {input_name(socket.name)} = {number(_default(socket))};\n"
        for socket in shader.sockets
    )
    return _filled(
        "dynatile.gdshader", inputs=inputs, source=shader.source, alpha="\n    ALPHA = shown.a;" * alpha
    )


def _page(folder: Path, record: dict[str, Any], glsl: str) -> str:
    """A page from disk may neither fetch files nor give them to WebGL, so it carries them all."""
    images = {
        sampler: base64.b64encode((folder / name).read_bytes()).decode()
        for sampler, name in record["images"].items()
    }
    data = json.dumps({"about": record, "glsl": glsl, "images": images}).replace("<", "\\u003c")
    return _filled("index.html", name=html.escape(record["name"]), data=data, player=_file("player.js"))


def _default(socket: Socket) -> float:
    assert not isinstance(socket.default, tuple)
    return float(socket.default)
