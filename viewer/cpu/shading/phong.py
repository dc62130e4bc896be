"""Phong 1975: interpolate the normal, and evaluate at every pixel."""

from dataclasses import replace

from viewer.core.arrays import Floats, Ints, unit
from viewer.cpu.lighting import lit
from viewer.cpu.surface import Triangles
from viewer.scene.shot import Shot


def shade(shot: Shot, triangles: Triangles, which: Ints, weights: Floats) -> Floats:
    points = triangles.at(which, weights)
    return lit(shot, replace(points, normal=unit(points.normal)))
