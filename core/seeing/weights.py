"""Find the weights of the vision model, and fetch them once where that is allowed.

They are those of DINOv2 ViT-S/14 (Oquab et al. 2023, Apache-2.0), kept in 8 bits, at a quarter of their size.
"""

import hashlib
import io
import json
import os
import sys
import tempfile
import time
import zipfile
from functools import cache
from pathlib import Path

import numpy as np

from ..base.report import note, track

Weights = dict[str, np.ndarray]
"""By the names that the model's makers use. A matrix is int8, and has the scale of each row at NAME.scale."""

MODEL = "facebook/dinov2-small"
ORIGINAL, PACKED = "model.safetensors", "dinov2-small.npz"
SHA256, BYTES = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1", 88_249_960
BUNDLED = Path(__file__).parents[2] / "assets" / "weights"
"""Where an extension zip has them."""

# A download is given up after this many seconds of silence, or in all, and is not tried again for this long.
SILENT_SECONDS, MOST_SECONDS, RETRY_SECONDS = 10.0, 600.0, 3600.0
CHUNK = 1 << 20


class Unavailable(Exception):
    """The weights cannot be had. The message says why."""


def find_weights() -> Weights | None:
    """The weights, or else None and one note that says why."""
    try:
        return _read(weights_file())
    except Unavailable as cause:
        note(
            f"The vision model {cause}, so materials are told apart by colour and motion alone, which works "
            f"less well. Set DYNATILE_WEIGHTS to a folder that holds {ORIGINAL} of {MODEL}."
        )
        return None


def weights_file() -> Path:
    """In the folder that the user names, in the extension, or in the user's cache, where it is fetched to."""
    if named := os.environ.get("DYNATILE_WEIGHTS"):
        if found := [path for name in (PACKED, ORIGINAL) if os.path.isfile(path := Path(named, name))]:
            return found[0]
        raise Unavailable(f"is not in {named}")
    if os.path.isfile(BUNDLED / PACKED):
        return BUNDLED / PACKED
    if not os.path.isfile(cached := _cache_folder() / PACKED):
        fetch(cached)
    return cached


def _cache_folder() -> Path:
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    named = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(named or os.path.expanduser(usual), "dynatile")


def fetch(target: Path) -> None:
    """Download the model from the hub, and write it packed to `target`, whole or not at all."""
    from http.client import HTTPException

    failed = target.with_suffix(".failed")
    if os.environ.get("HF_HUB_OFFLINE", "0").lower() not in ("", "0", "false", "no", "off"):
        raise Unavailable("is not installed")
    try:
        if failed.exists() and 0 <= time.time() - failed.stat().st_mtime < RETRY_SECONDS:
            raise Unavailable(f"could not be fetched within the last hour (delete {failed} to try again)")
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            try:
                np.savez(staged := Path(folder, PACKED), **_packed(_download()))  # type: ignore[arg-type]
            except Exception:
                failed.touch()
                raise
            staged.replace(target)
    except (OSError, ValueError, HTTPException) as error:
        raise Unavailable(f"could not be fetched ({getattr(error, 'reason', error)})") from None
    note(f"Fetched the vision model {MODEL}, once only, and stored it in {target}.")


def _download() -> bytes:
    from urllib.request import urlopen

    hub = os.environ.get("HF_ENDPOINT", "https://huggingface.co").rstrip("/")
    silence = float(os.environ.get("HF_HUB_DOWNLOAD_TIMEOUT", SILENT_SECONDS))
    data, deadline = io.BytesIO(), time.monotonic() + MOST_SECONDS
    with urlopen(f"{hub}/{MODEL}/resolve/main/{ORIGINAL}", timeout=silence) as reply:
        for end in track(range(CHUNK, BYTES + CHUNK, CHUNK), "Fetching the vision model"):
            while data.tell() < end and (part := reply.read1(CHUNK)):
                data.write(part)
                if time.monotonic() > deadline:
                    raise TimeoutError("it took too long")
    return data.getvalue()


def _packed(data: bytes) -> Weights:
    """From the makers' file: the length of a JSON header, the header, and float32 numbers."""
    if hashlib.sha256(data).hexdigest() != SHA256:
        raise ValueError("its checksum is wrong")
    start = 8 + int.from_bytes(data[:8], "little")
    weights = {}
    for name, entry in json.loads(data[8:start]).items():
        if "shape" in entry:
            first, last = entry["data_offsets"]
            values = np.frombuffer(data[start + first : start + last], "<f4").reshape(entry["shape"])
            if values.ndim == 2 and name.startswith("encoder"):
                weights[f"{name}.scale"] = scale = np.abs(values).max(1) / np.float32(127)
                values = np.rint(values / scale[:, None]).astype(np.int8)
            weights[name] = values
    return weights


@cache
def _read(path: Path) -> Weights:
    try:
        if path.name == ORIGINAL:
            with path.open("rb") as file:
                return _packed(file.read(BYTES + 1))
        with zipfile.ZipFile(path) as archive:  # which checks each array's checksum
            weights = {name[:-4]: np.load(io.BytesIO(archive.read(name))) for name in archive.namelist()}
        if "layernorm.weight" in weights:
            return weights
    except Exception:  # a damaged archive can raise nearly anything
        pass
    raise Unavailable(f"in {path} is damaged (delete that file)")
