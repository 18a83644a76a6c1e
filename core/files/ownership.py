"""Tell our own output from everything else, so that only ours is ever replaced.

Output is recorded by checksum, so a file that someone has since edited is theirs. A picture or video
carries the checksum near its end, in a place that other programs skip. Any other file, and a folder that
holds more than frames, is recorded in a hidden list. In a folder the checksum covers the file's name as
well: a folder in which a user has collected our files is not our output.
"""

import json
import os
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from ..base.parallel import parallel_map

RECORD = ".dynatile.json"
# The lock and the work folders of a run, which may lie inside the folder that it replaces.
TEMPORARY = re.compile(r"\.dynatile-[0-9a-f]{8}-(lock|[0-9a-f]{8})")
_SEAL = re.compile(rb"dynatile:([0-9a-f]{8})")


def png_chunk(kind: bytes, body: bytes) -> bytes:
    """A PNG chunk with its length and checksum."""
    return struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(body, zlib.crc32(kind)))


def _free_box(seal: bytes) -> bytes:
    return struct.pack(">I4s", len(seal) + 8, b"free") + seal


# For each suffix: the bytes that must stay last, and the wrapping that makes readers skip the seal.
_WRAPPINGS: dict[str, tuple[bytes, Callable[[bytes], bytes]]] = {
    ".png": (png_chunk(b"IEND", b""), lambda seal: png_chunk(b"dyNT", seal)),
    ".exr": (b"", lambda seal: seal),
    ".gif": (b"\0;", lambda seal: bytes([len(seal)]) + seal),  # after the last frame's end code
    ".webm": (b"", lambda seal: bytes([0xEC, 0x80 + len(seal)]) + seal),
    ".mp4": (b"", _free_box),
    ".mov": (b"", _free_box),
}


def is_litter(name: str) -> bool:
    """Whether a file is one that Explorer or Finder leaves in any folder it shows."""
    return name.startswith("._") or name.lower() in ("thumbs.db", ".ds_store", "desktop.ini")


def is_cache(path: Path) -> bool:
    """Whether this is the folder in which Cycles keeps its own copies of the images beside it."""
    if path.name != "blender_tx" or path.is_symlink() or not path.is_dir():
        return False
    return all(".tx" in inner.suffixes or is_litter(inner.name) for inner in path.iterdir())


def record_path(file: Path) -> Path:
    """Where the checksum of a single file is kept when the file cannot carry it."""
    return file.with_name(f".{file.name}{RECORD}")


def claim_file(staged: Path, target: Path) -> None:
    """Record `staged`, which is about to replace `target`, as ours."""
    if not _seal(staged, ""):
        # The earlier file stays listed, as the run may be killed before it is replaced.
        sums = {"new": _checksum(staged, ""), "old": _checksum(target, "") if target.exists() else ""}
        _write_record(record_path(staged), sums)
        os.replace(record_path(staged), record_path(target))


def claim_folder(folder: Path) -> None:
    """Record everything in a finished folder as ours."""
    names = list(_contents(folder))
    frames = all(re.fullmatch(r"[^/]*\d\.(png|exr)", name) for name in names)
    if not (frames and all(list(parallel_map(lambda name: _seal(folder / name, name), names)))):
        _write_record(folder / RECORD, {name: _checksum(folder / name, name) for name in names})


def owns_file(file: Path) -> bool:
    """Whether a file is as we wrote it."""
    if _is_sealed(file, ""):
        return True
    sums = _read_record(record_path(file))
    return bool(sums) and _checksum(file, "") in sums.values()


def stranger_in(folder: Path) -> str | None:
    """The name of something in `folder` that is not as we wrote it, if there is any."""
    sums = _read_record(folder / RECORD)
    for name in _contents(folder):
        path = folder / name
        if name == RECORD and sums:
            continue
        if path.is_symlink() or not (path.is_file() or path.is_dir()):
            return name
        if not (sums[name] == _checksum(path, name) if name in sums else _is_sealed(path, name)):
            return name
    return None


def is_intact(folder: Path) -> bool:
    """Whether a folder with a list holds all that we wrote, as we wrote it, and nothing else."""
    sums = _read_record(folder / RECORD)
    return bool(sums) and all((folder / name).exists() for name in sums) and not stranger_in(folder)


def _contents(folder: Path) -> Iterator[str]:
    """Relative names of all files, links and folders, each folder before its contents."""
    for path in sorted(folder.iterdir()):
        if not (
            TEMPORARY.fullmatch(path.name) or (is_litter(path.name) and path.is_file()) or is_cache(path)
        ):
            yield path.name
            if path.is_dir() and not path.is_symlink():
                yield from (f"{path.name}/{name}" for name in _contents(path))


def _checksum(path: Path, name: str, length: int | None = None) -> str:
    if path.is_dir():
        return "folder"
    return f"{file_sum(path, zlib.crc32(os.fsencode(name)), length):08x}"


def file_sum(path: Path, start: int = 0, length: int | None = None) -> int:
    """The CRC-32 of a file's first `length` bytes, or of all, going on from the sum `start`."""
    total, left = start, path.stat().st_size if length is None else length
    with path.open("rb") as file:
        while block := file.read(min(left, 1 << 20)):
            total = zlib.crc32(block, total)
            left -= len(block)
    return total


def _seal(path: Path, name: str) -> bool:
    """Put the checksum into the file; False where its format has no place for it."""
    if path.suffix.lower() not in _WRAPPINGS or not path.is_file():
        return False
    ending, wrap = _WRAPPINGS[path.suffix.lower()]
    length = max(path.stat().st_size - len(ending), 0)
    seal = b"dynatile:" + _checksum(path, name, length).encode()
    with path.open("r+b") as file:
        file.seek(length)
        if file.read() != ending:
            return False
        file.seek(length)
        file.write(wrap(seal) + ending)
    return True


def _is_sealed(path: Path, name: str) -> bool:
    if path.suffix.lower() not in _WRAPPINGS or not path.is_file():
        return False
    ending, wrap = _WRAPPINGS[path.suffix.lower()]
    length = max(path.stat().st_size - len(wrap(b"dynatile:00000000") + ending), 0)
    with path.open("rb") as file:
        file.seek(length)
        found = _SEAL.search(file.read())
    return found is not None and found[1].decode() == _checksum(path, name, length)


def _write_record(path: Path, sums: dict[str, str]) -> None:
    path.write_bytes(json.dumps({"written_by_dynatile": sums}, indent=1).encode())


def _read_record(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(path.read_bytes())["written_by_dynatile"]) if path.is_file() else {}
    except (ValueError, KeyError, TypeError):
        return {}
