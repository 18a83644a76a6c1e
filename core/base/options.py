"""Each option is declared once, as a field of a settings class.

The command's flags, the add-on's properties and the checks on range all derive from that declaration:

    @dataclass(frozen=True)
    class Example(Settings):
        seed: int = option(0, "Picks one of many equally good results", low=0)
        size: tuple[int, int] | None = option(None, "Output size", kind=int, form="WxH", low=1)
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from operator import attrgetter
from pathlib import Path
from typing import Any

from .errors import DynatileError
from .message import control, flag


@dataclass(frozen=True)
class Option:
    """One setting. A default of None means automatic, or off."""

    default: Any
    help: str
    kind: type
    """bool, int, float, str or Path; for a tuple, the type of its parts."""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    form: str = ""
    """How a tuple is typed, such as `X,Y,W,H`, `WxH` or `A:B`. Empty for a single value."""
    names: dict[str, str] = field(default_factory=dict)
    """What a choice is called, where it is stored under an older name. Both are accepted."""

    @property
    def separator(self) -> str:
        return next((mark for mark in ",:x" if mark in self.form), "")

    @property
    def parts(self) -> int:
        """How many numbers a tuple has; 0 for a single value."""
        return len(self.form.split(self.separator)) if self.form else 0

    def parse(self, name: str, text: str) -> Any:
        """The value that `text` spells."""
        try:
            if not self.form:
                return self.kind(text)
            pieces = re.split(rf"\s*{self.separator}\s*|\s+", text.strip().lower())
            return tuple(self.kind(piece) for piece in pieces)
        except ValueError:
            raise self._refusal(name, text) from None

    def spell(self, value: Any) -> str:
        """The text that `parse` reads back as `value`."""
        return self.separator.join(map(str, value)) if self.form else self.names.get(str(value), str(value))

    def accepted(self, name: str, value: Any) -> Any:
        """`value` in the option's own type. It may be anything that plainly means one: the flag's text, a
        whole float for an int, any sequence for a tuple, or None for the default."""
        if value is None:
            return self.default
        try:
            own = self._converted(name, value)
        except (ArithmeticError, TypeError, ValueError):
            raise self._refusal(name, str(value)) from None
        if (self.choices and own not in self.choices) or (self.form and len(own) != self.parts):
            raise self._refusal(name, self.spell(own))
        if self.kind in (int, float):
            low = -math.inf if self.low is None else self.low
            high = math.inf if self.high is None else self.high
            numbers = own if self.form else [own]
            if not all(low <= number <= high and abs(number) < 2**63 for number in numbers):
                raise self._refusal(name, self.spell(own))
        return own

    def _converted(self, name: str, value: Any) -> Any:
        if self.kind is Path:
            return Path(value) if value != "" else self.default
        if self.kind is str:
            text = ",".join(value) if isinstance(value, tuple | list) else str(value)
            return next((stored for stored, called in self.names.items() if text == called), text)
        if isinstance(value, str) and self.kind is not bool:
            return self.parse(name, value)
        return tuple(map(self._exactly, value)) if self.form else self._exactly(value)

    def _exactly(self, value: Any) -> Any:
        if self.kind(value) != value:
            raise ValueError(value)
        return self.kind(value)

    def _refusal(self, name: str, text: str) -> DynatileError:
        number = "whole number" if self.kind is int else "number"
        wanted = f"{self.form}, each a {number}" if self.form else f"a {number}"
        if self.kind not in (int, float):
            wanted = {bool: "True or False", Path: "a path"}.get(self.kind, "text")
        if self.choices:
            wanted = "one of " + ", ".join(map(self.spell, self.choices))
        elif self.low is not None:
            low = f"{self.low:.10g}"
            wanted += f" of {low} or more" if self.high is None else f" from {low} to {self.high:.10g}"
        return DynatileError(f"{control(name)} {text} cannot be used: give {wanted}.")


def option(default: Any, help: str, *, kind: type | None = None, **limits: Any) -> Any:
    """Declare a field of a `Settings` class. `limits` are the other fields of `Option`."""
    return field(default=default, metadata={"option": Option(default, help, kind or type(default), **limits)})


@dataclass(frozen=True)
class Settings:
    """A group of options, checked when it is made."""

    def __post_init__(self) -> None:
        for name, declared in self.options().items():
            object.__setattr__(self, name, declared.accepted(name, getattr(self, name)))

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {item.name: item.metadata["option"] for item in fields(cls)}

    def record(self, whole_paths: bool = False) -> dict[str, Any]:
        """The values, ready for JSON. Files go by name alone, so that a shared texture gives no path away."""
        spell = str if whole_paths else attrgetter("name")
        values = {name: getattr(self, name) for name in self.options()}
        return {name: spell(value) if isinstance(value, Path) else value for name, value in values.items()}

    def flags(self) -> list[str]:
        """The command-line arguments that give these settings."""
        words = []
        for name, declared in self.options().items():
            value = getattr(self, name)
            if value == declared.default:
                continue
            if declared.kind is bool:
                words.append(flag(name if value else f"no_{name}"))
            else:
                words.append(f"{flag(name)}={declared.spell(value)}")
        return words


def grouped(values: dict[str, Any], classes: Sequence[type[Settings]]) -> list[Settings]:
    """Settings of each class, from the values of all their options."""
    if unknown := set(values).difference(*(settings.options() for settings in classes)):
        raise TypeError(f"there is no option {min(unknown)!r}")
    return [
        settings(**{name: values[name] for name in settings.options() if name in values})
        for settings in classes
    ]
