"""The one way in which a job ends in a stored texture."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..base.options import Settings
from ..base.report import Remarks, listening
from ..files.output import PathLike, check_output
from ..kinds.store import save_texture
from ..texture.texture import Texture


@dataclass
class TextureJob:
    """What a job has read and said so far."""

    output: PathLike
    remarks: Remarks
    inputs: list[PathLike] = field(default_factory=list)

    def reads(self, *inputs: PathLike | None) -> None:
        """Name files that must not be overwritten, and refuse a bad output path before any long work."""
        self.inputs += filter(None, inputs)
        check_output(self.output, self.inputs)

    def save(self, texture: Texture, source: PathLike | None, *settings: Settings, **about: Any) -> Texture:
        """Store the texture with where it came from. With no `source`, it keeps the record that it has."""
        if source is not None:
            said = [*self.remarks.notes, *self.remarks.warnings]
            texture.about |= {
                "source": Path(source).absolute().name,
                "settings": {name: value for group in settings for name, value in group.record().items()},
                "notes": self.remarks.notes,
                "warnings": self.remarks.warnings,
                "mentions": {text: text.parts for text in said if text.mentions},
                **about,
            }
        return save_texture(texture, self.output, self.inputs)


@contextmanager
def texture_job(output: PathLike) -> Iterator[TextureJob]:
    """A job that writes the texture folder `output`. Notes and warnings inside the block are stored in it."""
    with listening(Remarks()) as remarks:
        yield TextureJob(output, remarks)
