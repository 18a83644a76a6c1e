"""The last job that failed, kept so that the panel can offer to run it again with a fix."""

from dataclasses import dataclass
from typing import Any

from ....core.base.message import Message


@dataclass(frozen=True)
class Failure:
    operator: str
    """Its `bl_idname`, as Python spells it."""
    values: dict[str, Any]
    """The properties that it was given."""
    message: Message
    owner: int | None
    """The `session_uid` of the material that it was to change."""


last: list[Failure] = []
"""One at most."""
