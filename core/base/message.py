"""Messages that carry the options they name as data, so that each reader can word them in its own way.

    warn(f"It will not tile. Give {control('crop', form='X,Y,W,H')}, or {fix('axes', 't')}.")

The command prints `--crop X,Y,W,H` and `--axes t`. The add-on shows its own labels, and a button for each.
The functions here give marked text, which may be joined to other text. `note`, `warn` and `DynatileError`
turn it into a `Message`, and it must reach no other place.
"""

import json
from typing import Any, Self

Mention = dict[str, Any]
"""`text` as the command has it, and `option` or `command`. An option may have `value`, `fix` and `bare`."""

# No file name can hold this, and JSON escapes it.
_MARK = "\0"


class Message(str):
    """Text in the command's wording."""

    parts: list[str | Mention]
    """The same text in order, with each mention apart."""

    def __new__(cls, marked: str) -> Self:
        parts = marked.parts if isinstance(marked, Message) else list(map(_part, marked.split(_MARK)))
        message = super().__new__(cls, "".join(p if isinstance(p, str) else p["text"] for p in parts))
        message.parts = [part for part in parts if part]
        if len(parts) > 1 and not message.mentions:  # the marks came with bad input
            message = super().__new__(cls, marked)
            message.parts = [marked]
        return message

    @classmethod
    def restored(cls, text: str, parts: Any) -> Self:
        """A message from JSON. It has no mentions unless `parts` spell `text`."""
        pieces = parts if isinstance(parts, list) else []
        message = cls("".join(part if isinstance(part, str) else _marked(part) for part in pieces))
        return message if message == text else cls(str(text))

    def renamed(self, old: str, new: str) -> Self:
        """The same message, with a file called by another name."""
        return type(self)(
            "".join(p.replace(old, new) if isinstance(p, str) else _marked(p) for p in self.parts)
        )

    @property
    def mentions(self) -> list[Mention]:
        return [part for part in self.parts if not isinstance(part, str)]


def _part(piece: str) -> str | Mention:
    try:
        found = json.loads(piece) if piece.startswith('{"') else None
    except ValueError:
        return piece
    named = found and isinstance(found.get("option", found.get("command")), str)
    return found if found and named and isinstance(found.get("text"), str) else piece


def _marked(mention: Mention) -> str:
    return _MARK + json.dumps(mention) + _MARK


def flag(name: str) -> str:
    """The command-line spelling of an option's name."""
    return "--" + name.replace("_", "-")


def _mention(name: str, value: str | bool | None) -> Mention:
    text = flag(f"no_{name}" if value is False else name) + (f" {value}" if isinstance(value, str) else "")
    return {"text": text, "option": name} | ({} if value is None else {"value": value})


def control(name: str, value: str | bool | None = None, form: str = "") -> str:
    """An option to change, or with a `value` one that is in force. `form` shows how the flag is typed."""
    mention = _mention(name, value)
    return _marked(mention | {"text": f"{mention['text']} {form}".rstrip()})


def fix(name: str, value: str | bool, bare: bool = False, name_of_value: str = "") -> str:
    """A value to try, as it is typed. It is `bare` where the option has just been named."""
    mention = _mention(name, value) | ({"text": f"{flag(name)} {name_of_value}"} if name_of_value else {})
    return _marked(mention | {"fix": True} | ({"bare": True, "text": value} if bare else {}))


def tool(name: str) -> str:
    """Another command, which is the operator of the same name in the add-on."""
    return _marked({"text": f"`dynatile {name}`", "command": name})
