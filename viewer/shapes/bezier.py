"""Bicubic Bezier patches. A patch is a (4, 4, 3) net of control points."""

import numpy as np

from viewer.core.arrays import Floats, length, unit
from viewer.scene.mesh import Mesh
from viewer.shapes.grid import mesh_from_grids


def tessellate(patches: Floats, resolution: int) -> Mesh:
    """Cut each patch into resolution x resolution quadrilaterals, with the surface's true normals."""
    t = np.linspace(0, 1, resolution + 1)
    points = _combine(patches, _bernstein(t), _bernstein(t))
    normals = _normals(patches, t)
    # Where a patch's edge collapses to a point, one derivative vanishes; the normal is the limit from inside.
    collapsed = length(normals) < 1e-9 * length(normals).max()
    return mesh_from_grids(points, unit(np.where(collapsed, _normals(patches, t.clip(1e-6, 1 - 1e-6)), normals)))


def _normals(patches: Floats, t: Floats) -> Floats:
    return np.cross(_combine(patches, _slopes(t), _bernstein(t)), _combine(patches, _bernstein(t), _slopes(t)))


def _combine(patches: Floats, along_u: Floats, along_v: Floats) -> Floats:
    return np.einsum("ui,vj,pijc->puvc", along_u, along_v, patches, optimize=True)


def _bernstein(t: Floats) -> Floats:
    s = 1 - t
    return np.stack([s**3, 3 * s**2 * t, 3 * s * t**2, t**3], axis=1)


def _slopes(t: Floats) -> Floats:
    s = 1 - t
    return 3 * np.stack([-(s**2), s**2 - 2 * s * t, 2 * s * t - t**2, t**2], axis=1)
