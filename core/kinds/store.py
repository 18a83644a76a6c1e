"""The texture folder: texture.json beside ordinary images. See docs/contributors/texture-format.md."""

import json
from collections.abc import Iterable
from pathlib import Path

from ..base.errors import DynatileError
from ..files.output import PathLike, staged_folder
from ..media import write_image
from ..texture.record import RECORD, Damage, damaged, read_header, whole
from ..texture.texture import Texture
from .table import KINDS

FORMAT_VERSION = 3
PREVIEW = "preview.png"
LARGEST_RECORD = 64 * 2**20


def is_texture(path: PathLike) -> bool:
    """Whether `path` is a texture folder, or the texture.json in one."""
    return Path(path).name == RECORD or (Path(path) / RECORD).is_file()


def save_texture(texture: Texture, path: PathLike, inputs: Iterable[PathLike] = ()) -> Texture:
    """Store `texture` at `path`, whole or not at all, and return it as loaded from there."""
    with staged_folder(path, inputs) as folder:
        record = {
            "format_version": FORMAT_VERSION,
            **texture.header(),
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
    except Damage as error:
        raise damaged(folder, str(error)) from error
    except KeyError as error:
        raise damaged(folder, f"{RECORD} lacks {error}") from error
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        # What NumPy or Python says of it is of no help.
        raise damaged(
            folder, f"an entry of {RECORD} has the wrong form, or does not suit its image"
        ) from error


def _read(folder: Path) -> Texture:
    if (folder / RECORD).stat().st_size > LARGEST_RECORD:
        raise Damage(f"{RECORD} is far too large")
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except ValueError as error:
        raise Damage(f"{RECORD} is not valid JSON") from error
    if not isinstance(record, dict):
        raise Damage(f"{RECORD} is not a JSON object")
    version = whole(record["format_version"], "format_version", 1, 2**31)
    if version > FORMAT_VERSION or record["kind"] not in KINDS:
        raise DynatileError(
            f"{folder}: was written by a newer Dynatile (format version {version}, kind "
            f"{str(record['kind'])[:40]!r}; this one reads version {FORMAT_VERSION}). Update Dynatile."
        )
    if not isinstance(record["about"], dict):
        raise Damage("about has the wrong form")
    texture = KINDS[record["kind"]].reader.read(folder, record, about=record["about"], **read_header(record))
    texture.folder, texture.format_version = folder, version
    return texture
