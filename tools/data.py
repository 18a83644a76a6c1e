"""Fetch the outside files that tests and benchmarks read into a cache. tools/data.tsv lists them."""

import argparse
import csv
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pooch

from .environment import ROOT, ToolError

REGISTRY = Path(__file__).with_name("data.tsv")
# Unlike the raw host, this address also serves files that a repository keeps in Git LFS.
ADDRESS = "https://github.com/{repository}/raw/{commit}/{path}"


@dataclass(frozen=True)
class Entry:
    """One file of the registry."""

    name: str
    """Its path below the data folder."""
    repository: str
    commit: str
    path: str
    sha256: str
    licence: str
    credit: str

    @property
    def optional(self) -> bool:
        """Whether it was repacked or made locally, and so has no public address."""
        return not self.repository


class MissingData(ToolError):
    """Registered files are neither in the local folder nor in the cache."""

    def __init__(self, name: str, optional: bool) -> None:
        way_out = "It has no public address." if optional else "Fetch it with `python3 tools/dev.py data`."
        super().__init__(f"{name} is not in {local_folder()} or {cache_folder()}. {way_out}")
        self.optional = optional


def local_folder() -> Path:
    """The folder that is used before the cache. It is never written to."""
    return Path(os.environ.get("DYNATILE_SHARED") or ROOT.parent / "shared") / "data"


def cache_folder() -> Path:
    """Where fetched files are kept."""
    return Path(os.environ.get("DYNATILE_DATA_CACHE") or pooch.os_cache("dynatile-test-data"))


def entries(name: str = "") -> list[Entry]:
    """The entry of a file, those of a folder, or with no name all."""
    with REGISTRY.open(encoding="utf-8", newline="") as file:
        every = [Entry(**row) for row in csv.DictReader(file, delimiter="\t")]
    found = [entry for entry in every if not name or f"{entry.name}/".startswith(f"{name.rstrip('/')}/")]
    if not found:
        raise ToolError(f"{name} is not in {REGISTRY}. Check the name, or add a row for it.")
    return found


def _holds(root: Path, wanted: Sequence[Entry]) -> bool:
    """Whether `root` has all of `wanted`. Optional files count only where there are no others."""
    needed = [entry for entry in wanted if not entry.optional] or wanted
    return all((root / entry.name).is_file() for entry in needed)


def place(name: str) -> Path:
    """Where a file or folder belongs: in the local folder if that has it whole, else in the cache."""
    return (local_folder() if _holds(local_folder(), entries(name)) else cache_folder()) / name


def find(name: str) -> Path:
    """The `place` of a file or folder that is there. It never fetches."""
    wanted = entries(name)
    if not (_holds(local_folder(), wanted) or _holds(cache_folder(), wanted)):
        raise MissingData(name, all(entry.optional for entry in wanted))
    return place(name)


def _fetch(entry: Entry) -> None:
    url = ADDRESS.format(repository=entry.repository, commit=entry.commit, path=quote(entry.path))
    target = cache_folder() / entry.name
    pooch.retrieve(url, f"sha256:{entry.sha256}", target.name, target.parent)


def fetch(name: str = "") -> list[str]:
    """Check the files under `name`, fetch those that are absent, and return what went wrong.

    A folder is read from one place, so all of it is fetched unless the local folder has it whole.
    """
    wanted, faults = entries(name), []
    tops = {entry.name.partition("/")[0] for entry in wanted}
    whole = {top for top in tops if _holds(local_folder(), entries(top))}
    for entry in wanted:
        local = local_folder() / entry.name
        if local.is_file() and pooch.file_hash(str(local)) != entry.sha256:
            faults.append(f"{local} does not match its checksum. Remove it, or correct the registry.")
        elif not entry.optional and entry.name.partition("/")[0] not in whole:
            try:
                _fetch(entry)
            except (OSError, ValueError) as error:
                faults.append(f"{entry.name} could not be fetched: {error}")
    return faults


def main() -> int:
    """Fetch what the command line asks for, and return the exit status."""
    parser = argparse.ArgumentParser(prog="tools/dev.py data", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="A file or folder, as clips. Default: all")
    faults = [fault for name in parser.parse_args().names or [""] for fault in fetch(name)]
    print("\n".join(faults) or f"The data is ready, in {local_folder()} or else in {cache_folder()}.")
    return 1 if faults else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ToolError as error:
        sys.exit(str(error))
