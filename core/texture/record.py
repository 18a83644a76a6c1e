"""Values read from a texture's texture.json, checked."""

import dis
import math
from pathlib import Path
from typing import Any

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.limits import MOST_FRAMES, MOST_SIDE

RECORD = "texture.json"


def damaged(folder: Path, cause: str) -> DynatileError:
    """The error for a texture folder that cannot be used."""
    return DynatileError(
        f"{folder}: the texture is damaged ({cause}). Restore it, or analyse the clip again."
    )


def cause_of(error: Exception) -> str:
    """What a user is told of an error that came of reading a texture.

    Our readers raise ValueError with a cause in plain words. What NumPy or Python says is of no help.
    """
    if isinstance(error, KeyError):
        return f"{RECORD} lacks {error}"
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    # A function written in C has no frame, so what it raises ends in one of ours too, but at a call.
    code = trace.tb_frame.f_code if trace else None
    ours = code and Path(code.co_filename).is_relative_to(Path(__file__).parents[1])
    if trace and code and ours and code.co_code[trace.tb_lasti] == dis.opmap["RAISE_VARARGS"]:
        return str(error)
    return f"an entry of {RECORD} has the wrong form, or does not suit its image"


def whole(value: Any, name: str, low: int = 0, high: int = MOST_SIDE) -> int:
    """A whole number from texture.json, checked."""
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"{name} is {str(value)[:40]}, not a whole number from {low} to {high}")
    return value


def real(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from texture.json, checked."""
    if type(value) not in (int, float) or not (math.isfinite(value) and low <= value <= high):
        raise ValueError(f"{name} is {str(value)[:40]}, which is not a number in its range")
    return float(value)


def pair(value: Any, name: str, low: int = 0, high: int = MOST_SIDE) -> tuple[int, int]:
    """Two whole numbers from texture.json, checked."""
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError(f"{name} is not two numbers")
    return whole(value[0], name, low, high), whole(value[1], name, low, high)


def read_header(record: dict[str, Any]) -> dict[str, Any]:
    """The fields that `Texture.header` stored."""
    if record["axes"] not in tuple(Axes):
        raise ValueError("axes has the wrong form")
    return {
        "kind": str(record["kind"]),
        "size": pair(record["size"], "size", 1),
        "frames": whole(record["frames"], "frames", 1, MOST_FRAMES),
        "fps": real(record["fps"], "fps", 1e-3, 1e5),
        "axes": Axes(record["axes"]),
        "alpha": bool(record["alpha"]),
    }
