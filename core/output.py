"""Write output under a temporary name and swap it in when whole."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import DynatileError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output path that must not be written."""
    if any(Path(source).resolve().is_relative_to(Path(path).resolve()) for source in inputs):
        raise DynatileError(f"{path}: is or holds an input. Choose another output path.")


@contextmanager
def staged_folder(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield an empty folder, which becomes `path` when the block ends without error."""
    with staged_file(path, inputs) as staged:
        staged.mkdir()
        yield staged


@contextmanager
def staged_file(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield a path to write, which becomes `path` when the block ends without error."""
    check_output(path, inputs)
    target = Path(path).absolute()
    work = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    work.mkdir(parents=True)
    try:
        yield work / target.name
        if target.is_dir():
            target.rename(work / f"{target.name}.old")
        (work / target.name).replace(target)
    finally:
        shutil.rmtree(work)


def inside(folder: PathLike, name: str) -> Path:
    """The path of `name` in `folder`, refusing a name that reaches outside it."""
    path = Path(folder) / name
    if not path.resolve().is_relative_to(Path(folder).resolve()):
        raise DynatileError(f"{folder}: the name {name!r} reaches outside the folder.")
    return path
