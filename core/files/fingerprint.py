"""A short name for a command and all that it reads, which changes whenever its result might."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[2]
# Footage up to this size is known by its content, so that a copy of it counts as the same. Reading more would
# be felt, so larger footage is known by its place, its size and the times at which it was changed.
READ_BYTES = 64e6


def fingerprint(words: Sequence[object], inputs: Sequence[Path], root: Path = ROOT) -> str:
    """Of these words, the footage and masks at `inputs`, and the code under `root`. Raises OSError."""
    digest = hashlib.sha256(repr(list(words)).encode())
    # The manifest names the libraries' versions.
    for file in sorted([*root.glob("core/**/*.py"), *root.glob("cli/**/*.py"), *root.glob("*.toml")]):
        digest.update(file.read_bytes())
    for path in inputs:
        files = {file: file.stat() for file in sorted(_files(path))}
        small = sum(stat.st_size for stat in files.values()) <= READ_BYTES
        digest.update(repr((path.name, len(files))).encode())
        for file, stat in files.items():
            digest.update(repr((file.name, stat.st_size)).encode())
            state = file.resolve(), stat.st_ino, stat.st_mtime_ns, stat.st_ctime_ns
            digest.update(file.read_bytes() if small else repr(state).encode())
    return digest.hexdigest()


def _files(path: Path) -> Iterator[Path]:
    """Every file that reading `path` may open: a numbered picture brings the rest of its sequence."""
    if path.is_dir():
        yield from (file for file in path.iterdir() if file.is_file())
    elif not path.is_file():
        raise FileNotFoundError(path)
    elif any(map(str.isdigit, path.name)) and path.suffix.lower() not in (".mp4", ".mov", ".mkv", ".avi"):
        names = (entry.name for entry in os.scandir(path.parent) if entry.is_file())
        yield from (path.with_name(name) for name in names if _shape(name) == _shape(path.name))
    else:
        yield path


def _shape(name: str) -> str:
    return "".join(mark for mark in name.casefold().replace(".jpeg", ".jpg") if not mark.isdigit())
