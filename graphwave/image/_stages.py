"""The three passes of the default denoiser."""

from typing import NamedTuple

from .._tasks.group_shrinkage import Rule


class Stage(NamedTuple):
    grey_patch: int
    colour_patch: int  # smaller, since it spans the channels
    tile: int  # patches along a tile's side
    trees: int  # each on its own grid of tiles
    rule: Rule
    taper: float  # a patch's weight falls by exp(-taper) from its centre to its edge
    trust: float  # and goes as the noise variance left in it, to the power -trust
    carry: float  # the previous estimate's share in this one


# Fitted together, for the error of the last; see docs/images.md.
STAGES = (
    Stage(7, 5, 32, 4, Rule(16, 1.5, 1.1, 1.0, 0.17, 0.02, 1.2, 3), 1.3, 0.4, 0.0),
    Stage(5, 4, 32, 4, Rule(8, 0.0, 0.5, -0.2, 0.37, 0.0, 1.5, 2), 0.1, 0.7, -0.26),
    Stage(4, 3, 32, 4, Rule(8, 0.0, 0.45, 0.5, 0.165, 0.33, 1.0, 3), 0.2, 0.3, 0.4),
)
