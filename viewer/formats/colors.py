"""Vertex and face colours, as mesh files hold them."""

import numpy as np

from viewer.core import srgb
from viewer.core.arrays import Floats


def linear_colors(stored: Floats, full: float | None = None) -> Floats:
    """Decode sRGB values. Where their type does not fix `full`, those well above 1 are taken to run to 255."""
    stored = np.nan_to_num(stored.astype(np.float64))
    full = full or (255 if stored.max(initial=0) >= 2 else 1)
    return srgb.to_linear(np.clip(stored / full, 0, 1))
