"""Name files after their contents. Blender's Unpack and Find Missing Files tell files apart by name alone."""

from pathlib import Path

from .ownership import file_sum


def name_by_contents(folder: Path, stem: str, names: list[str]) -> list[str]:
    """Put a checksum of the first file after the `stem` that all the names start with. Gives those."""
    mark = f"{stem}-{file_sum(folder / names[0]):08x}"
    return [(folder / name).rename(folder / name.replace(stem, mark, 1)).name for name in names]
