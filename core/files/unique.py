"""Name files after their contents. Blender's Unpack and Find Missing Files tell files apart by name alone."""

import zlib
from pathlib import Path


def name_by_contents(folder: Path, stem: str, names: list[str]) -> list[str]:
    """Put a checksum of the first file after the `stem` that all the names start with. Gives those."""
    mark = f"{stem}-{zlib.crc32((folder / names[0]).read_bytes()):08x}"
    return [(folder / name).rename(folder / name.replace(stem, mark, 1)).name for name in names]
