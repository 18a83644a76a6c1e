"""What a model's components leave out, put back as grain: the noise w(t) of Xu's 3.1.

The weak components are the fine and the quick part of a clip, so a model that drops them is soft and slow.
Their sum with random signs has their contrast and their detail at each place, and is one image. A few such
images, each moving as quickly as the components in it do, stand for all that were dropped.
"""

import numpy as np

from .eigen import Components

# This share of the images carry grain. With fewer, the same pattern is seen to blink.
SHARE = 0.25
# A model that drops less than this share of the squared motion needs none.
NEGLIGIBLE = 0.1


def grain_images(found: Components, count: int) -> int:
    """How many of `count` basis images are better spent on grain."""
    motion = found.variances * found.speeds
    return int(SHARE * count) if motion[count:].sum() > NEGLIGIBLE * motion.sum() else 0


def with_grain(found: Components, exact: int, images: int) -> Components:
    """The first `exact` components, and then all the rest folded into this many `images`."""
    if not images:
        return found.first(exact)
    speeds = found.speeds
    rest = exact + np.argsort(speeds[exact:], kind="stable")
    # Groups of like speed and equal energy, none empty.
    energy, order = np.cumsum(found.variances[rest]), np.arange(1, images)
    spare = np.searchsorted(energy, order / images * energy[-1]) - order
    groups = np.split(rest, np.maximum.accumulate(spare.clip(0, len(rest) - images)) + order)
    signs = np.random.default_rng(0).choice((-1, 1), len(found))
    leaders, sums = [], []
    for group in groups:
        usual = np.average(speeds[group], weights=found.variances[group])
        leaders.append(group[np.abs(speeds[group] - usual).argmin()])
        sums.append(found.states[:, group] @ signs[group])
    return Components(
        found.states[:, [*range(exact), *leaders]],
        np.r_[found.variances[:exact], [found.variances[group].sum() for group in groups]],
        found.total,
        found.values,
        np.column_stack([found.states[:, :exact], *sums]),
    )
