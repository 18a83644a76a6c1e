"""Write a tile and its maps as a flipbook, a sequence or video."""

import json
import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.limits import check_size, need_memory
from ...base.message import control
from ...base.parallel import parallel_map
from ...base.report import note, track, unheard
from ...files.output import PathLike, check_output, staged_file, staged_folder
from ...media import write_clip, write_image, write_raw
from ...media.clip import Clip
from ...media.encode import VIDEO_SUFFIXES, write_video
from ...texture.texture import Texture
from ...texture.water import SLOPES
from ..settings import ExportSettings
from .grid import Grid, choose_grid
from .maps import DEPTH, Map, chosen_maps, drawn_maps, with_next
from .tile import looping_tile, padded, resized, retimed

FORMS = ("flipbook", "sequence", "video")
# A tile is kept up to this many bytes, so that each map need not draw it again.
HELD_BYTES = 1e9
Record = dict[str, Any]


def export_texture(texture: Texture, path: PathLike, form: str | None, settings: ExportSettings) -> None:
    """Write the tile in one of `FORMS`; by default the one that the path's suffix implies."""
    path, inputs = Path(path), [texture.folder] if texture.folder else []
    form = _checked_form(path, form, settings)
    check_output(path, inputs)
    size = settings.size
    if settings.power_of_two:
        size = (_nearest_power((size or texture.size)[0]), _nearest_power((size or texture.size)[1]))
    if size:
        check_size(control("size"), *size)
    whole, scroll = looping_tile(texture, size, settings.seed, settings.travel)
    water = texture.describe().get("water")
    names = *texture.channels, *(SLOPES if water and settings.normal != "none" else ())
    with unheard():
        carried = {
            name: looping_tile(texture, size, settings.seed, settings.travel, name)[0] for name in names
        }
    size = size or (whole.width, whole.height)
    if settings.frames:
        whole = retimed(whole, settings.frames)
    if any(scroll):
        note(
            f"To make it travel, scroll the tile {scroll[0]:.4g} right and {scroll[1]:.4g} down each second."
        )
    grid = _fitting_grid(path, len(whole), size, settings) if form == "flipbook" else None
    if form == "video":  # Video has even sides, and padding would break the tiling.
        size = (size[0] + size[0] % 2, size[1] + size[1] % 2)
    tile = resized(whole, grid.frame if grid else size, texture.axes)
    unit = (texture.unit * tile.width / whole.width, texture.unit * tile.height / whole.height)
    for name, own in carried.items():
        own = retimed(own, settings.frames) if settings.frames else own
        carried[name] = resized(own, (tile.width, tile.height), texture.axes)
    maps = chosen_maps(tile, texture.axes, unit, settings, carried, water["height"] if water else DEPTH)
    record = {
        "frames": len(tile),
        "fps": tile.fps,
        "frame_width": tile.width,
        "frame_height": tile.height,
        "aspect": round(whole.width / whole.height, 6),
        "axes": texture.axes,
        "alpha": tile.alpha,
        "scroll": scroll,
    } | {key: value for one in maps.values() for key, value in one.entries.items()}
    where = f"in {grid.columns} columns and {grid.rows} rows" if grid else f"at {tile.fps:.4g} a second"
    if grid:
        _write_flipbook(tile, maps, record, grid, path, inputs, settings)
    elif not maps:
        write_clip(tile, path, inputs, settings.exr)
    elif form == "video":
        _write_videos(tile.held(HELD_BYTES), maps, record, path, inputs)
    else:
        _write_sequences(tile.held(HELD_BYTES), maps, record, path, inputs, settings.exr)
    beside = f", with maps of {', '.join(maps)}" if maps else ""
    note(f"Wrote {path}: {len(tile)} frames of {tile.width}x{tile.height} {where}{beside}.")


def _checked_form(path: Path, form: str | None, settings: ExportSettings) -> str:
    is_video = path.suffix.lower() in VIDEO_SUFFIXES
    form = form or ("video" if is_video else "flipbook")
    if is_video != (form == "video") or (form == "sequence" and path.suffix.lower() == ".png"):
        wanted = {"video": ", ".join(VIDEO_SUFFIXES), "flipbook": ".png or .exr", "sequence": "no suffix"}
        raise DynatileError(f"{path}: this name does not suit a {form}. Give one with {wanted[form]}.")
    if settings.padding and form != "flipbook":
        raise DynatileError(f"{path}: a {form} has no sheet to pad. Leave out {control('padding')}.")
    return form


def _nearest_power(side: int) -> int:
    return 2 ** round(math.log2(side))


def _fitting_grid(path: Path, frames: int, size: tuple[int, int], settings: ExportSettings) -> Grid:
    grid = choose_grid(frames, size, settings)
    if min(grid.frame) < 2:
        lower = f"{control('frames')} or {control('padding')}" if settings.padding else control("frames")
        raise DynatileError(
            f"{path}: {frames} frames do not fit. Raise {control('largest_sheet')}, or lower {lower}."
        )
    if grid.shrunk:
        width, height = grid.frame
        note(
            f"The tile is scaled to {width}x{height} to fit. To keep its size, raise "
            f"{control('largest_sheet')}."
        )
    return grid


def _beside(path: Path, name: str) -> Path:
    return path.with_name(f"{path.stem}_{name}{path.suffix}")


def _write_record(path: Path, record: Record) -> None:
    path.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")


def _staged_set(
    stack: ExitStack, path: Path, maps: dict[str, Map], inputs: list[Path]
) -> tuple[Path, Path, dict[str, Path]]:
    """Where to write the sidecar, the colour and each map. None is put in place until all are whole."""
    targets = [path.with_suffix(".json"), path, *(_beside(path, name) for name in maps)]
    sidecar, colour, *others = (stack.enter_context(staged_file(target, inputs)) for target in targets)
    return sidecar, colour, dict(zip(maps, others, strict=True))


def _write_flipbook(
    tile: Clip,
    maps: dict[str, Map],
    record: Record,
    grid: Grid,
    path: Path,
    inputs: list[Path],
    settings: ExportSettings,
) -> None:
    """The sheets and their sidecar: side by side if `path` names a picture, else all in that folder."""
    margins, axes = (settings.padding,) * 2, Axes(record["axes"])
    width, height = (side + sum(margins) for side in grid.frame)
    each = 3 * tile.channels * (4 if settings.exr else tile.dtype.itemsize) + 6 * len(maps)
    need_memory(
        grid.columns * width * grid.rows * height * each,
        f"{path}: the sheet",
        f"Lower {control('largest_sheet')}.",
    )
    with ExitStack() as stack:
        if path.suffix.lower() in (".png", ".exr"):
            sidecar, colour, files = _staged_set(stack, path, maps, inputs)
        else:
            sidecar = stack.enter_context(staged_folder(path, inputs)) / "flipbook.json"
            colour = sidecar.with_suffix(".exr" if settings.exr else ".png")
            files = {name: _beside(colour, name) for name in maps}
        sheets: dict[Path, np.ndarray] = {}
        drawn = drawn_maps(tile, maps, colour.suffix.lower() == ".exr")
        for index, (frame, others) in enumerate(track(drawn, "Drawing", len(tile))):
            for file, picture in {colour: frame, **{files[name]: others[name] for name in maps}}.items():
                if not index:
                    shape = (grid.rows, height, grid.columns, width, picture.shape[2])
                    sheets[file] = np.zeros(shape, picture.dtype)
                row, column = divmod(index, grid.columns)
                sheets[file][row, :, column] = padded(picture, margins, margins, axes)
        for file, sheet in sheets.items():
            write = write_image if file == colour else write_raw
            write(file, sheet.reshape(grid.rows * height, grid.columns * width, -1))
        layout = {"image": colour.name, "columns": grid.columns, "rows": grid.rows, "padding": margins[0]}
        _write_record(sidecar, layout | record | {"maps": {name: file.name for name, file in files.items()}})


def _write_videos(tile: Clip, maps: dict[str, Map], record: Record, path: Path, inputs: list[Path]) -> None:
    with ExitStack() as stack:
        sidecar, colour, files = _staged_set(stack, path, maps, inputs)
        write_video(tile, colour, path, "Writing")
        for name, one in maps.items():
            write_video(_map_clip(tile, one), files[name], _beside(path, name), f"Writing {name}")
        named = {name: file.name for name, file in files.items()}
        _write_record(sidecar, {"image": path.name} | record | {"maps": named})


def _map_clip(tile: Clip, one: Map) -> Clip:
    """A map's frames in RGB, which is all that video holds."""

    def draw(step: tuple[int, np.ndarray, np.ndarray]) -> np.ndarray:
        picture = one.stored(*step, exr=False)
        return picture.repeat(3 // picture.shape[2], 2)

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return parallel_map(draw, (step for step in with_next(tile) if start <= step[0] < stop))

    return replace(tile, read=read, channels=3, dtype=np.dtype(one.depth))


def _write_sequences(
    tile: Clip, maps: dict[str, Map], record: Record, path: Path, inputs: list[Path], exr: bool
) -> None:
    """The colour's frames as they are with no maps, and each map's in a folder among them."""
    exr = exr or path.suffix.lower() == ".exr"
    with staged_folder(path, inputs) as folder:
        write_clip(tile, f"{folder}/", exr=exr)
        names = sorted(file.name for file in folder.glob("frame_*"))
        for name in maps:
            (folder / name).mkdir()
        for file, (_, others) in zip(track(names, "Writing maps"), drawn_maps(tile, maps, exr), strict=True):
            for name, picture in others.items():
                write_raw(folder / name / file.replace("frame", f"frame_{name}"), picture)
        _write_record(folder / "sequence.json", record | {"maps": {name: name for name in maps}})
