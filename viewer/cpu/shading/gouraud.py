"""Gouraud 1971: evaluate at the vertices, and interpolate the light between them."""

import numpy as np

from viewer.core.arrays import Floats, Ints
from viewer.cpu.lighting import lit
from viewer.cpu.surface import Triangles, interpolate
from viewer.scene.shot import Shot


def shade(shot: Shot, triangles: Triangles, which: Ints, weights: Floats) -> Floats:
    at_corners = np.stack([lit(shot, triangles.corner(i)) for i in range(3)], axis=1)
    return interpolate(at_corners[which], weights)
