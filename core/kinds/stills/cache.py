"""Keep mattes and fills between runs, by the content of what they were made from."""

import hashlib
import io
import os
import re
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

# Raise it with any change to what a matte, a fill or a sky's extension comes out as.
REVISION = 3
MOST_BYTES = 512 * 2**20
_OURS = re.compile(r"[0-9a-f]{64}(-[0-9a-f]{8})?\.layer")


def user_cache() -> Path | None:
    """The system's place for this user's caches, if the user has a home."""
    if base := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(base, "dynatile")
    with suppress(RuntimeError):
        return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "dynatile"
    return None


def cached(folder: Path | None, make: Callable[..., np.ndarray], *given: object) -> np.ndarray:
    """`make(*given)`, from `folder` if it is there and whole. A cache that cannot be used is done without."""
    if folder is None:
        return make(*given)
    key = hashlib.sha256(f"{REVISION} {make.__name__}".encode())
    for part in given:
        if isinstance(part, np.ndarray):
            key.update(np.ascontiguousarray(part).data)
        key.update(repr((part.shape, part.dtype.str) if isinstance(part, np.ndarray) else part).encode())
    path = folder / f"{key.hexdigest()}.layer"
    with suppress(OSError, ValueError):
        stored = path.read_bytes()
        if stored[:32] == hashlib.sha256(key.digest() + stored[32:]).digest():
            with suppress(OSError):
                path.touch()
            return np.load(io.BytesIO(stored[32:]), allow_pickle=False)
    result, body = make(*given), io.BytesIO()
    np.save(body, result)
    staged = path.with_stem(f"{path.stem}-{secrets.token_hex(4)}")
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            staged.write_bytes(hashlib.sha256(key.digest() + body.getvalue()).digest() + body.getvalue())
            staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)
        _prune(folder)
    return result


def _prune(folder: Path) -> None:
    """Remove the entries used longest ago, down to the limit."""
    entries = [(path.stat(), path) for path in folder.iterdir() if _OURS.fullmatch(path.name)]
    total = 0
    for stat, path in sorted(entries, key=lambda entry: -entry[0].st_mtime_ns):
        total += stat.st_size
        if total > MOST_BYTES:
            path.unlink()
