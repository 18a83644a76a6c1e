"""The layers file: a picture, its layers and the wind. docs/stills.md gives the form."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from ...base.errors import DynatileError
from ...base.options import Option, Settings
from ...base.report import warn
from ...files.names import find_file
from ...files.text import parse_number
from ...files.toml import check_keys, read_toml, toml_tables
from .settings import MOTIONS, LayerSettings, StillSettings

S = TypeVar("S", bound=Settings)

MOST_LAYERS = 64


@dataclass(frozen=True)
class Layer:
    where: str
    """The file and the layer, to start a message with."""
    mask: Path
    settings: LayerSettings


@dataclass(frozen=True)
class Recipe:
    image: Path
    layers: list[Layer]
    settings: StillSettings

    @property
    def inputs(self) -> list[Path]:
        named = (path for layer in self.layers for path in (layer.mask, layer.settings.source))
        return [self.image, *filter(None, named)]


def read_recipe(path: Path, **overrides: Any) -> Recipe:
    """What a layers file describes. `overrides` replace its `StillSettings`."""
    document = read_toml(path)
    settings = replace(_settings(document, StillSettings, {"image", "layer"}, path, str(path)), **overrides)
    image = _file(document, "image", path, str(path))
    tables = toml_tables(document, "layer", path)
    if len(tables) > MOST_LAYERS or not (tables or settings.weather != "none"):
        raise DynatileError(
            f"{path}: has {len(tables)} layers. Give from 1 to {MOST_LAYERS}, each starting with a line "
            "[[layer]] and with a mask and a motion."
        )
    return Recipe(image, [_layer(table, number, path) for number, table in enumerate(tables, 1)], settings)


def _layer(table: dict[str, Any], number: int, path: Path) -> Layer:
    name = table.get("name") or table.get("mask")
    where = f"{path}, layer {number}" + (f" ({' '.join(name.split())})" if isinstance(name, str) else "")
    if misplaced := sorted(table.keys() & {"image", *StillSettings.options()}):
        raise DynatileError(
            f"{where}: {misplaced[0]} is for the whole picture. Move it above the first [[layer]]."
        )
    settings = _settings(table, LayerSettings, {"mask", "name"}, path, where)
    if "motion" not in table:
        raise DynatileError(f"{where}: has no motion. Give one of {', '.join(MOTIONS)}.")
    heeded = MOTIONS[settings.motion]
    if "source" in heeded:
        _file(table, "source", path, where)
    if idle := sorted(table.keys() - {"mask", "name", "motion", "depth", *heeded}):
        warn(f"{where}: {idle[0]} does nothing to a {settings.motion} layer.")
    return Layer(where, _file(table, "mask", path, where), settings)


def _file(table: dict[str, Any], key: str, path: Path, where: str) -> Path:
    if not isinstance(table.get(key), str):
        raise DynatileError(f'{where}: has no {key}. Name its file in quotes, as {key} = "name.png".')
    return find_file(path.parent, table[key], f"{where}, {key}")


def _settings(table: dict[str, Any], settings: type[S], others: Collection[str], path: Path, where: str) -> S:
    options = settings.options()
    check_keys(table, {*options, *others}, where)
    values = {}
    for name in [name for name in table if name in options]:
        declared = options[name]
        if declared.kind is Path:
            values[name] = _file(table, name, path, where)
            continue
        values[name] = _value(table[name], declared, f"{where}, {name}")
        try:
            declared.accepted(name, values[name])
        except DynatileError as error:
            raise DynatileError(f"{where}: {str(error).removeprefix('--')}") from None
    return settings(**values)


def _value(typed: Any, declared: Option, where: str) -> Any:
    if declared.kind is str:
        return " ".join(str(typed).lower().split())
    if not declared.form:
        number = parse_number(str(typed), where)
        return int(number) if declared.kind is int and number.is_integer() else number
    if not isinstance(typed, list):
        raise DynatileError(f"{where}: {typed!r} is not a point. Write it like [120, 340].")
    return tuple(parse_number(str(part), where) for part in typed)
