"""What a graph is made of. All of it is plain data, and none of it changes once it is made."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

Type = Enum("Type", "FLOAT VECTOR COLOUR SHADER SEVERAL")
"""A colour is a vector, but gives its luminance where a number is wanted. SEVERAL is read by OUTPUT."""
FLOAT, VECTOR, COLOUR, SHADER, SEVERAL = Type


@dataclass(frozen=True, eq=False)
class Term:
    """One operation. `operations` lists them, with the `detail` of each."""

    type: Type
    operation: str
    arguments: tuple[Term, ...] = ()
    detail: Any = None
    label: str = ""
    """A name for a reader. It changes no result."""


@dataclass(frozen=True)
class Socket:
    """An input of a function."""

    name: str
    type: Type
    description: str = ""
    default: float | tuple[float, ...] = 0.0
    low: float | None = None
    high: float | None = None
    unit: str = ""
    """FACTOR, DISTANCE or ANGLE."""
    whole: bool = False
    hidden: bool = False
    """Whether it is only ever linked, and shows no value."""


@dataclass(frozen=True, eq=False)
class Function:
    """A finished graph. Each term comes after its arguments, and back ends keep that order."""

    label: str
    inputs: tuple[Socket, ...]
    terms: tuple[Term, ...]
    outputs: Mapping[str, Term]
    controls: bool = False
    """Whether its inputs are for an artist to set."""
    marks: Mapping[str, Any] = field(default_factory=dict)
    """Plain values that the host keeps with it, to know it again."""


@dataclass(frozen=True, eq=False)
class Image:
    """Plain data, with its top row first: a stored file, a table, or a table in numbered UDIM tiles."""

    name: str
    values: np.ndarray | None = None
    """uint8, or float32 that is kept at full precision."""
    files: tuple[Path, ...] = ()
    fps: float | None = None
    """The rate at which the files follow one another, if they are a sequence."""
    pages: Any = None
    """The Atlas that the files hold, for a back end that packs it anew."""
    tiles: Mapping[int, np.ndarray] | None = None
    repainted: bool = False
    """Whether the host changes its values later, so that no two materials may share it."""
    precise: bool = False
    """Whether its bytes are to be filtered as floats. Some drivers round the result to a level."""


@dataclass(frozen=True)
class Lookup:
    image: Image
    interpolation: str
    """Linear, Closest or Cubic."""
    extension: str
    """REPEAT or EXTEND."""


@dataclass(frozen=True)
class Setting:
    """A value that the host supplies. It is zero where there is none."""

    name: str
    source: tuple[str, int] | None = None
    """The scene's property that holds it, and its place there. Without one, each material sets its own."""
