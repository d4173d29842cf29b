"""Type aliases shared by all layers."""

from typing import Any

import numpy.typing as npt

Array = npt.NDArray[Any]

# Whatever numpy.random.default_rng takes.
Seed = Any

# A count, a concurrent.futures.Executor, a distributed.Client, or None for every core.
Workers = Any
