"""Rotations and placements, as 3 x 3 matrices that act on row vectors: `points @ matrix`."""

import numpy as np
from pyrr import matrix33

from viewer.core.arrays import Floats, Triple
from viewer.scene.options import Placement

# Proper rotations that bring a file's up axis to +y. Row i is where the file's axis i goes.
_UPRIGHT = {
    "x": ((0, 1, 0), (-1, 0, 0), (0, 0, 1)),
    "y": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "z": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
}


def rotation(axis: Floats | Triple, degrees: float) -> Floats:
    """Counter-clockwise, seen from the tip of the axis. Of pyrr's rotations, only this one has that sense."""
    return matrix33.create_from_axis_rotation(np.array(axis, np.float64), np.radians(degrees), dtype=np.float64)


def linear_part(placement: Placement) -> Floats:
    """All of a placement but its translation."""
    matrix = np.array(_UPRIGHT[placement.up_axis], np.float64) * placement.scale
    for axis, degrees in zip(np.eye(3), placement.rotate, strict=True):
        if degrees:
            matrix = matrix @ rotation(axis, degrees)
    return matrix
