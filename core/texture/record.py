"""Values read from a texture's texture.json, checked."""

import math
from pathlib import Path
from typing import Any

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.limits import MOST_FRAMES, MOST_SIDE

RECORD = "texture.json"


class Damage(ValueError):
    """What is wrong with a stored texture, in words for the user. `load_texture` adds which one it is."""


def damaged(folder: Path, cause: str) -> DynatileError:
    """The error for a texture folder that cannot be used."""
    return DynatileError(
        f"{folder}: the texture is damaged ({cause}). Restore it, or analyse the clip again."
    )


def whole(value: Any, name: str, low: int = 0, high: int = MOST_SIDE) -> int:
    """A whole number from texture.json, checked."""
    if type(value) is not int or not low <= value <= high:
        raise Damage(f"{name} is {str(value)[:40]}, not a whole number from {low} to {high}")
    return value


def real(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from texture.json, checked."""
    if type(value) not in (int, float) or not (math.isfinite(value) and low <= value <= high):
        raise Damage(f"{name} is {str(value)[:40]}, which is not a number in its range")
    return float(value)


def pair(value: Any, name: str, low: int = 0, high: int = MOST_SIDE) -> tuple[int, int]:
    """Two whole numbers from texture.json, checked."""
    if not isinstance(value, list) or len(value) != 2:
        raise Damage(f"{name} is not two numbers")
    return whole(value[0], name, low, high), whole(value[1], name, low, high)


def read_header(record: dict[str, Any]) -> dict[str, Any]:
    """The fields that `Texture.header` stored."""
    if record["axes"] not in tuple(Axes):
        raise Damage("axes has the wrong form")
    return {
        "kind": str(record["kind"]),
        "size": pair(record["size"], "size", 1),
        "frames": whole(record["frames"], "frames", 1, MOST_FRAMES),
        "fps": real(record["fps"], "fps", 1e-3, 1e5),
        "axes": Axes(record["axes"]),
        "alpha": bool(record["alpha"]),
    }
