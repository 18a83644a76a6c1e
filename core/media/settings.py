"""How to read footage, where the file leaves it open."""

from dataclasses import dataclass

from ..base.options import Settings, option


@dataclass(frozen=True)
class ReadingSettings(Settings):
    keep_duplicates: bool = option(False, "Keep frames that only repeat the one before")
    source_alpha: str | None = option(
        None,
        "Whether the footage's colour is multiplied by its alpha. Otherwise the file or its pixels decide",
        kind=str,
        choices=("straight", "premultiplied"),
    )


EVERY_FRAME = ReadingSettings(keep_duplicates=True)
"""For clips that must stay in step with others, frame by frame."""
