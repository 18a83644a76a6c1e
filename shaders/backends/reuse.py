"""Find the node group or the image that an earlier load made of the same function or the same data."""

import hashlib
from collections.abc import Callable
from typing import Any

import bpy

from ..graph.terms import Function, Image, Lookup, Setting
from .images import file_of, images_in

_KEY = "dynatile_contents"


class Blocks:
    """The datablocks of one shader. Nothing is shared between shaders that differ in `salt`."""

    def __init__(self, salt: str) -> None:
        self._salt = salt
        self._digests: dict[Function | Image, str | None] = {}
        self._made: dict[Function | Image, Any] = {}

    def get(self, source: Function | Image, make: Callable[[], Any]) -> Any:
        """The datablock of `source`. It is made only if the file has none."""
        if source not in self._made:
            digest = self._digest(source)
            blocks = bpy.data.images if isinstance(source, Image) else bpy.data.node_groups
            # One that was copied or renamed is the artist's own, and may have been changed.
            same = (block for block in blocks if digest and block.get(_KEY) == f"{digest} {block.name}")
            block = next(filter(_is_whole, same), None) or make()
            if digest:
                block[_KEY] = f"{digest} {block.name}"
            self._made[source] = block
        return self._made[source]

    def _digest(self, source: Function | Image) -> str | None:
        """None for what holds a material's own state: its lamps, or its painted map."""
        if source not in self._digests:
            parts = _image_parts(source) if isinstance(source, Image) else self._function_parts(source)
            text = parts and repr([self._salt, parts]).encode()
            self._digests[source] = hashlib.blake2b(text, digest_size=12).hexdigest() if text else None
        return self._digests[source]

    def _function_parts(self, function: Function) -> list | None:
        places = {term: place for place, term in enumerate(function.terms)}
        parts: list = [function.label, function.inputs, function.marks]
        for term in function.terms:
            detail = term.detail
            if term.operation == "CALL":
                detail = (digest := self._digest(detail[0])) and (digest, detail[1])
            elif isinstance(detail, Lookup):
                detail = (digest := self._digest(detail.image)) and (
                    digest,
                    detail.interpolation,
                    detail.extension,
                )
            elif term.operation == "OPTIONAL" or (isinstance(detail, Setting) and not detail.source):
                detail = None
            if detail is None and term.detail is not None:
                return None
            parts.append((term.type.name, term.operation, [places[a] for a in term.arguments], detail))
        return [*parts, {name: places[term] for name, term in function.outputs.items()}]


def _image_parts(image: Image) -> list | None:
    if image.repainted:
        return None
    tables = image.tiles or ({} if image.values is None else {0: image.values})
    contents = [(n, table.shape, hashlib.blake2b(table.tobytes()).digest()) for n, table in tables.items()]
    return [
        image.name,
        image.precise,
        contents,
        [(str(file), file.stat().st_mtime_ns) for file in image.files[:1]],
    ]


def _is_whole(block: Any) -> bool:
    """Whether it is the file's own, and all its images are there."""
    images = [block] if isinstance(block, bpy.types.Image) else images_in(block)
    return not block.library and all(image.packed_file or file_of(image).is_file() for image in images)
