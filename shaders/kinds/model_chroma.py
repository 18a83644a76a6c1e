"""The sum of basis images with small chroma: the twin of `core.kinds.models.packing.unpack_images`."""

from collections.abc import Callable

import numpy as np

from ...core.kinds.models.packing import threes
from ...core.kinds.models.texture import ModelTexture
from ...core.texture.basis import ZERO, bank_steps
from ..graph.builder import Graph, Operand, Outputs, Value, after
from ..sampling.atlas import AtlasNodes

_LOOKUPS = {"laplacian": "Linear", "rbf": "Cubic"}


def add_compressed(
    graph: Graph,
    texture: ModelTexture,
    atlas: AtlasNodes,
    at: Value,
    mean: tuple[Value, Value],
    entry_of: Callable[[int], Value],
    read_table: Callable[[Graph, Value], Value],
) -> tuple[Value, Value]:
    """The colour and the alpha of `mean`, plus the weighted basis images at `at`.

    `entry_of` gives the place in the table of each three weights, and `read_table` reads them there.
    """
    assert texture.chroma and texture.scales is not None
    chroma, count = texture.chroma.chroma, threes(len(texture.scales))
    small = AtlasNodes(texture.chroma.atlas, texture.name, texture.fps, " chroma")
    at_small = at * tuple((np.divide(chroma.small, chroma.size) * small.texel / atlas.texel).tolist())
    pages, small_pages = (
        [tuple(page) for page in ((bank_steps(nodes.layout) + nodes.layout.gutter) * nodes.texel).tolist()]
        for nodes in (atlas, small)
    )

    def add(inner: Graph, total: Value, alpha: Value, **given: Value) -> Outputs:
        weights = (read_table(inner, after(given["entry"], total)) - ZERO) * given["scales"]
        gained = weights * given["gains"]
        here, there = (after(given[name], total) for name in ("at", "at_chroma"))
        luma = (inner.lookup(atlas.image, here + given["luma"])[0] - ZERO).dot(weights)
        first, second = (
            (inner.lookup(small.image, there + given[name], _LOOKUPS[chroma.method])[0] - ZERO).dot(gained)
            for name in ("first_chroma", "second_chroma")
        )
        total += inner.combine(luma, first, second)
        if texture.alpha:
            alpha += (inner.lookup(atlas.image, here + given["opacity"])[0] - ZERO).dot(weights)
            total = after(total, alpha)
        return {"total": total, "alpha": alpha}

    scales, gains = (
        np.pad(values, (0, 3 * count - len(values))).reshape(-1, 3).tolist()
        for values in (texture.scales, texture.chroma.gains)
    )
    planes, alpha = graph.combine(), mean[1]
    for column in range(count):
        given: dict[str, Operand] = {"at": at, "at_chroma": at_small, "entry": entry_of(column)}
        given |= {"scales": tuple(scales[column]), "gains": tuple(gains[column]), "luma": pages[1 + column]}
        given |= {"first_chroma": small_pages[column], "second_chroma": small_pages[count + column]}
        given |= {"opacity": pages[1 + count + column]} if texture.alpha else {}
        planes, alpha = graph.call(
            "Add Three Compressed Images", add, total=planes, alpha=alpha, **given
        ).values()
    return mean[0] + graph.combine(*(planes.dot(tuple(axis)) for axis in chroma.axes.T.tolist())), alpha
