"""Name files after their contents. Blender's Unpack and Find Missing Files tell files apart by name alone."""

import zlib
from pathlib import Path


def name_by_contents(folder: Path, stem: str, names: list[str]) -> list[str]:
    """Put a checksum of the first file after the `stem` that all the names start with. Gives those."""
    checksum = 0
    with (folder / names[0]).open("rb") as file:
        while piece := file.read(1 << 20):
            checksum = zlib.crc32(piece, checksum)
    mark = f"{stem}-{checksum:08x}"
    return [(folder / name).rename(folder / name.replace(stem, mark, 1)).name for name in names]
