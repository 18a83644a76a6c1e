"""A set that comes as a zip, unpacked into a temporary folder for as long as it is read."""

import lzma
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ....base.errors import DynatileError
from ....base.limits import MOST_FRAMES, check_samples
from ....base.report import track
from ....files.names import inside
from .listing import NAMED

# Pictures and clips shrink far less than this, unless they are small enough not to matter.
MOST_RATIO, SMALL_BYTES = 200, 2**28
_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


def is_zip(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() == ".zip"


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The zip's contents as a folder. Errors raised in the block name the zip in the folder's place."""
    with TemporaryDirectory(prefix="dynatile-") as scratch:
        folder = Path(scratch).resolve() / path.name
        folder.mkdir()
        try:
            _unpack(path, folder)
            yield folder
        except DynatileError as error:
            raise DynatileError(str(error).replace(str(folder), str(path))) from error


def _unpack(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith(("/", "\\"))]
            _check(path, members, shutil.disk_usage(folder).free)
            # Some tools start every name with "./".
            targets = [inside(folder, member.filename.removeprefix("./")) for member in members]
            for member, target in track(zip(members, targets, strict=True), "Unpacking", len(members)):
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as source, target.open("xb") as copy:
                    shutil.copyfileobj(source, copy)
    except (FileExistsError, NotADirectoryError) as error:
        raise DynatileError(f"{error.filename}: is in the zip twice. Remove one.") from error
    except _FAULTS as error:
        raise DynatileError(
            f"{path}: is damaged, locked or compressed in an unusual way ({error}). "
            "Download it again, or unpack it and give the folder."
        ) from error


def _check(path: Path, members: list[zipfile.ZipInfo], free: int) -> None:
    """Refuse, from the zip's directory alone, what is past the limits."""
    check_samples(path, len({match[0] for member in members if (match := NAMED.search(member.filename))}))
    size = sum(member.file_size for member in members)
    if len(members) > MOST_FRAMES or size > max(SMALL_BYTES, MOST_RATIO * path.stat().st_size):
        raise DynatileError(
            f"{path}: would unpack to {len(members):,} files of {size / 1e9:.1f} GB, far more than a set of "
            "its size holds. If you trust it, unpack it and give the folder."
        )
    if size > free:
        raise DynatileError(
            f"{path}: unpacks to {size / 1e9:.1f} GB, and the temporary folder has {free / 1e9:.1f} GB free. "
            "Unpack it elsewhere and give the folder."
        )
