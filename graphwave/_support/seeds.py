"""Random streams that do not depend on which worker draws from them."""

import numpy as np

from .types import Seed


def draw_seeds(rng: Seed, count: int) -> list[int]:
    """One seed for each of `count` independent jobs."""
    return np.random.default_rng(rng).integers(2**63, size=count).tolist()
