"""Write output under a temporary name and swap it in when whole, never over anything but our own.

Each run works in a hidden folder of its own beside the target, and holds a lock in it while it lives. The
system drops the lock when a run is killed, which is how the next run knows what it may clear away.
"""

import errno
import os
import secrets
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from ..base.errors import DynatileError
from . import ownership
from .locks import exclusive, lock
from .swap import clear_dead_runs, move, swap_folder, wind_up

PathLike = str | os.PathLike[str]

FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# Unless long paths are turned on, a folder's path has at most this many characters, and a file's 12 more.
LONGEST_WINDOWS_FOLDER = 247
_ELSEWHERE = "Choose another output path"

_unfinished: list[ExitStack] = []
"""What undoes each output that is being written."""


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output path that cannot or must not be written. Call it before long work."""
    with _explained(path):
        target = _absolute(path)
        if target.is_symlink():
            raise DynatileError(f"{path}: is a link, which is never replaced. {_ELSEWHERE}.")
        if target.exists():
            _check_inputs(path, inputs)
            # Another run may be swapping the target as we look, and then a second look differs.
            for looks_left in (2, 1, 0):
                try:
                    _check_ours(target, path)
                    break
                except (DynatileError, FileNotFoundError, PermissionError):
                    if not looks_left:
                        raise
        home = next(folder for folder in (_home(target), *target.parents) if folder.exists())
        if not home.is_dir():
            raise DynatileError(f"{path}: {home} is a file, not a folder. {_ELSEWHERE}.")
        if not os.access(home, os.W_OK):
            raise DynatileError(f"{path}: there is no permission to write in {home}. {_ELSEWHERE}.")


def staged_folder(path: PathLike, inputs: Iterable[PathLike] = ()) -> AbstractContextManager[Path]:
    """Give an empty folder, which becomes `path` when the block ends without error."""
    return _staged(path, inputs, folder=True)


def staged_file(path: PathLike, inputs: Iterable[PathLike] = ()) -> AbstractContextManager[Path]:
    """Give a path of the same name to write, which becomes `path` when the block ends without error.

    Anything else written beside it is scratch, and is removed.
    """
    return _staged(path, inputs, folder=False)


def abandon_all() -> None:
    """Remove all unfinished output, for a process that is about to end without unwinding."""
    for stack in _unfinished[::-1]:
        stack.close()


@contextmanager
def written_by_blender(path: PathLike) -> Iterator[None]:
    """Raise Blender's failure to write a file as an OSError.

    It says "Cannot ..." of a file that it could not open or rename. Of one that it could not finish, it gives
    whatever errno held last, so that is taken for a full disk.
    """
    try:
        yield
    except (OSError, RuntimeError) as error:
        said = str(error).removeprefix("Error: ").strip()
        full = not said.startswith("Cannot") or any(os.strerror(code) in said for code in FULL)
        code, cause = (errno.ENOSPC, os.strerror(errno.ENOSPC)) if full else (errno.EIO, said)
        raise OSError(code, cause, str(path)) from error


def _absolute(path: PathLike) -> Path:
    """The path with links followed in all but its last part."""
    if not os.fspath(path):
        raise DynatileError("The output path is empty. Give a file or folder to write.")
    typed = Path(path)
    if typed.name in ("", ".."):
        return Path(os.path.realpath(typed))
    return Path(os.path.realpath(typed.parent)) / typed.name


def _home(target: Path) -> Path:
    """Where the work is staged: beside the target, or in it when it is a folder that cannot be renamed."""
    with suppress(FileNotFoundError):  # Another run may have just renamed it, to put its own there.
        if target.is_dir() and (
            os.path.ismount(target) or target.samefile(".") or not os.access(target.parent, os.W_OK)
        ):
            return target
    return target.parent


def _check_inputs(path: PathLike, inputs: Iterable[PathLike]) -> None:
    seen: set[Path] = set()
    for source in inputs:
        real = Path(os.path.realpath(source))
        for place in {real, *real.parents} - seen:
            seen.add(place)
            if place.exists() and place.samefile(path):
                cause = "is an input" if place == real else f"holds the input {real.name}"
                raise DynatileError(f"{path}: {cause}, which is never overwritten. {_ELSEWHERE}.")


def _check_ours(target: Path, shown: PathLike) -> None:
    way_out = f"{_ELSEWHERE}, or remove it yourself."
    if target.is_symlink():
        raise DynatileError(f"{shown}: is a link, which is never replaced. {way_out}")
    if target.is_dir():
        if stranger := ownership.stranger_in(target):
            raise DynatileError(
                f"{shown}: holds {stranger}, which is not earlier output or has been changed since. {way_out}"
            )
    elif target.exists() and not (
        target.is_file() and (target.stat().st_size == 0 or ownership.owns_file(target))
    ):
        raise DynatileError(
            f"{shown}: exists, and is not earlier output or has been changed since. {way_out}"
        )


@contextmanager
def _explained(path: PathLike, only_in: Path | None = None) -> Iterator[None]:
    """Turn a failure to write into a message. With `only_in`, errors about other files pass through."""
    try:
        yield
    except OSError as error:
        if error.errno in FULL:
            raise DynatileError(
                f"{path}: the disk is full ({error.strerror}). Free some space, or write to another disk."
            ) from error
        if only_in is not None and str(only_in) not in str(error.filename):
            raise
        if sys.platform == "win32" and len(str(error.filename)) > LONGEST_WINDOWS_FOLDER:
            raise DynatileError(
                f"{path}: cannot be written, as the paths of its files are too long for Windows. Choose a "
                "folder with a shorter path."
            ) from error
        raise DynatileError(f"{path}: cannot be written ({error.strerror}). {_ELSEWHERE}.") from error


@contextmanager
def _staged(path: PathLike, inputs: Iterable[PathLike], folder: bool) -> Iterator[Path]:
    with ExitStack() as stack:
        _unfinished.append(stack)
        stack.callback(_unfinished.remove, stack)
        with _explained(path):
            target = _absolute(path)
            home = _home(target)
            prefix = f".dynatile-{zlib.crc32(os.fsencode(target.name.casefold())):08x}-"
            turn = home / f"{prefix}lock"
            if target.is_file() if folder else target.is_dir():
                _check_inputs(path, inputs)
                found, wanted = ("file", "folder") if folder else ("folder", "file")
                raise DynatileError(f"{path}: is a {found}, and the output is a {wanted}. {_ELSEWHERE}.")
            check_output(path, inputs)
            for made in reversed([parent for parent in (home, *home.parents) if not parent.exists()]):
                made.mkdir(exist_ok=True)
                stack.callback(_remove_if_empty, made)
            work = home / (prefix + secrets.token_hex(4))
            with exclusive(turn):
                clear_dead_runs(home, prefix, target)
                work.mkdir()
                stack.callback(wind_up, work, target)
                lock(stack.enter_context((work / "lock").open("wb")))
            staged = work / "new" / target.name
            (staged if folder else staged.parent).mkdir(parents=True)
        with _explained(path, only_in=work):
            yield staged
        with _explained(path):
            if folder:
                ownership.claim_folder(staged)
            with exclusive(turn):
                _check_ours(target, path)
                if folder:
                    swap_folder(staged, target, work)
                else:
                    ownership.claim_file(staged, target)
                    move(staged, target)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
