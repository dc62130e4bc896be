"""Flat shading: one evaluation per triangle, at its centroid, with the normal of its plane."""

from viewer.core.arrays import Floats, Ints
from viewer.cpu.lighting import lit
from viewer.cpu.surface import Points, Triangles
from viewer.scene.shot import Shot


def shade(shot: Shot, triangles: Triangles, which: Ints, weights: Floats) -> Floats:
    centroid, color = triangles.positions.mean(axis=1), triangles.colors.mean(axis=1)
    return lit(shot, Points(centroid, triangles.plane_normals(), color, triangles.material))[which]
