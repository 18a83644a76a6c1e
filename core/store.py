"""The texture folder: texture.json beside ordinary images. docs/texture-format.md describes it."""

import json
import math
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

from .errors import DynatileError
from .limits import MOST_FRAMES, MOST_SIDE
from .media import write_image
from .output import PathLike, staged_folder
from .texture import Texture

FORMAT_VERSION = 1
RECORD = "texture.json"
PREVIEW = "preview.png"
LARGEST_RECORD = 64 * 2**20

KINDS = {
    "toroid": (".toroid.texture", "ToroidTexture"),
    "dbtf": (".dbtf.texture", "DbtfTexture"),
    "mix": (".edit.mix", "MixTexture"),
    "jumps": (".edit.timed", "TimedTexture"),
    "states": (".edit.timed", "TimedTexture"),
    "mixing": (".models.texture", "ModelTexture"),
    "lds": (".models.texture", "ModelTexture"),
    "marma": (".models.texture", "ModelTexture"),
}
"""The module and class that read each kind."""


def is_texture(path: PathLike) -> bool:
    """Whether `path` is a texture folder, or the texture.json in one."""
    return Path(path).name == RECORD or (Path(path) / RECORD).is_file()


def save_texture(texture: Texture, path: PathLike, inputs: Iterable[PathLike] = ()) -> Texture:
    """Store `texture` at `path`, whole or not at all, and return it as loaded from there."""
    with staged_folder(path, inputs) as folder:
        record = {
            "format_version": FORMAT_VERSION,
            **{name: getattr(texture, name) for name in ("kind", "size", "frames", "fps", "axes", "alpha")},
            **texture.write(folder),
            "about": texture.about,
        }
        if texture.preview is not None:
            write_image(folder / PREVIEW, texture.preview)
        (folder / RECORD).write_text(json.dumps(record, indent=1, allow_nan=False) + "\n", encoding="utf-8")
    return load_texture(path)


def load_texture(path: PathLike) -> Texture:
    """The texture in a folder. Its large images are checked now, and decoded when first needed."""
    folder = Path(path).parent if Path(path).name == RECORD else Path(path)
    if not (folder / RECORD).is_file():
        cause = f"is not a texture folder (it has no {RECORD})" if folder.exists() else "does not exist"
        raise DynatileError(f"{folder}: {cause}. Give a folder that `dynatile analyze` wrote.")
    try:
        return _read(folder.resolve())
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        cause = f"{RECORD} lacks {error}" if isinstance(error, KeyError) else str(error)
        raise damaged(folder, cause) from error


def damaged(folder: Path, cause: str) -> DynatileError:
    """The error for a texture folder that cannot be used."""
    return DynatileError(
        f"{folder}: the texture is damaged ({cause}). Restore it, or analyse the clip again."
    )


def whole(value: Any, name: str, low: int = 0, high: int = MOST_SIDE) -> int:
    """A whole number from texture.json, checked."""
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"{name} is {str(value)[:40]}, not a whole number from {low} to {high}")
    return value


def real(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from texture.json, checked."""
    if type(value) not in (int, float) or not (math.isfinite(value) and low <= value <= high):
        raise ValueError(f"{name} is {str(value)[:40]}, which is not a number in its range")
    return float(value)


def pair(value: Any, name: str, low: int = 0, high: int = MOST_SIDE) -> tuple[int, int]:
    """Two whole numbers from texture.json, checked."""
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError(f"{name} is not two numbers")
    return whole(value[0], name, low, high), whole(value[1], name, low, high)


def _read(folder: Path) -> Texture:
    if (folder / RECORD).stat().st_size > LARGEST_RECORD:
        raise ValueError(f"{RECORD} is far too large")
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except ValueError as error:
        raise ValueError(f"{RECORD} is not valid JSON") from error
    if not isinstance(record, dict):
        raise ValueError(f"{RECORD} is not a JSON object")
    version = whole(record["format_version"], "format_version", 1, 2**31)
    if version > FORMAT_VERSION or record["kind"] not in KINDS:
        raise DynatileError(
            f"{folder}: was written by a newer Dynatile (format version {version}, kind "
            f"{str(record['kind'])[:40]!r}; this one reads version {FORMAT_VERSION}). Update Dynatile."
        )
    if record["axes"] not in ("xyt", "xt", "yt", "t") or not isinstance(record["about"], dict):
        raise ValueError("axes or about has the wrong form")
    module, name = KINDS[record["kind"]]
    reader: type[Texture] = getattr(import_module(module, __package__), name)
    texture = reader.read(
        folder,
        record,
        kind=record["kind"],
        size=pair(record["size"], "size", 1),
        frames=whole(record["frames"], "frames", 1, MOST_FRAMES),
        fps=real(record["fps"], "fps", 1e-3, 1e5),
        axes=record["axes"],
        alpha=bool(record["alpha"]),
        about=record["about"],
    )
    texture.folder = folder
    return texture
