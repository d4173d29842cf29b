"""Images as signals on the point cloud of their own patches."""

from ._denoise import denoise
from ._inpaint import inpaint
from ._noise_level import estimate_sigma
from ._patches import patches

__all__ = ["denoise", "estimate_sigma", "inpaint", "patches"]
