"""Open a local file, and see from its structure whether it is all there."""

import mmap
import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..base.errors import DynatileError
from ..files.output import PathLike

Data = bytes | mmap.mmap

_PLAYLISTS = (b"#extm3u", b"ffconcat", b"[playlist]", b"<mpd", b"<asx", b"<playlist", b"[internetshortcut]")
_PACK = b"\0\0\1\xba"
_PACKET = re.compile(rb"\0\0\x01[\xbb-\xff](..)", re.DOTALL)


def local_path(path: PathLike) -> Path:
    """The path of a file or folder that exists on this machine."""
    if re.match(r"[A-Za-z][\w+.-]+:[/\\]", os.fspath(path)) and not os.path.exists(path):
        raise DynatileError(f"{path}: is a URL, and only local files are read. Download it first.")
    if not os.path.exists(path):
        raise DynatileError(f"{path}: no such file or folder. Check the path.")
    return Path(path)


@contextmanager
def mapped(path: PathLike) -> Iterator[Data]:
    """A file's bytes, read from disk only as they are touched."""
    first_bytes(path, 1)
    try:
        with open(path, "rb") as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise unreadable(path, error) from error
    with data:
        yield data


def first_bytes(path: PathLike, count: int = -1) -> bytes:
    """The start of a file, or all of it. Refuses what is not an ordinary local file with contents."""
    if not local_path(path).is_file():
        raise DynatileError(f"{path}: is not an ordinary file. Give a picture or video file.")
    try:
        with open(path, "rb") as file:
            data = file.read(count)
    except OSError as error:
        raise unreadable(path, error) from error
    if not data:
        raise DynatileError(f"{path}: the file is empty. Copy or download it again.")
    return data


def unreadable(path: PathLike, error: OSError) -> DynatileError:
    """The error for a file or folder that the system will not give us."""
    return DynatileError(f"{path}: cannot be read ({error.strerror}). Check its permissions and its disk.")


def refuse_playlist(path: Path, head: bytes) -> None:
    """Refuse a file that only points at others."""
    text = head[:512].lower()
    if path.suffix.lower() in (".m3u", ".m3u8", ".pls", ".sdp") or (
        b"\0" not in text and any(mark in text for mark in _PLAYLISTS)
    ):
        raise DynatileError(
            f"{path}: is a playlist, and only local video files are read. Give the video itself."
        )


def is_cut_short(path: Path) -> bool:
    """Whether a video file ends before its container says that it should."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(256)
        file.seek(max(size - 4096, 0))
        tail = file.read()
        if head[4:8] in (b"ftyp", b"moov", b"mdat", b"wide", b"free"):
            at = 0
            while at + 16 <= size:
                file.seek(at)
                length, kind, long_length = struct.unpack(">I4sQ", file.read(16))
                length = long_length if length == 1 else length
                if length < 8:
                    break
                at += length
                if at > size:
                    return kind in (b"mdat", b"moov", b"moof")
            return False
    if head.startswith(b"RIFF"):
        return size + 1 < int.from_bytes(head[4:8], "little") + 8 < 2**32
    if head.startswith(b"\x1a\x45\xdf\xa3") and 0 < (at := head.find(b"\x18\x53\x80\x67") + 4) < len(head):
        digits = 9 - head[at].bit_length()
        unknown = (1 << 7 * digits) - 1
        length = int.from_bytes(head[at : at + digits]) & unknown
        return length != unknown and at + digits + length > size
    if head.startswith(b"GIF8"):
        return not tail.rstrip(b"\0\r\n").endswith(b";")
    if head.startswith(b"\x89PNG"):
        return b"IEND" not in tail
    if head.startswith(_PACK) and (at := tail.rfind(_PACK)) >= 0:
        # An MPEG program stream has no overall length, but each of its packets has one.
        while found := _PACKET.search(tail, at):
            at = found.end() + int.from_bytes(found[1])
        return at != len(tail) and bool(tail[at:].strip(b"\0\1\xb9\xff") or at > len(tail))
    if head[:1] == head[188:189] == b"G":
        return size % 188 != 0
    return head[4:5] == head[196:197] == b"G" and size % 192 != 0
