"""Turns polygons into a Mesh. An n-gon always gives n - 2 triangles, in the polygons' own order."""

from dataclasses import dataclass

import numpy as np

from viewer.core.arrays import Bools, Floats, Ints, dot, ranks_within, starts_of
from viewer.scene.mesh import PAINTED, PLAIN, Attribute, Mesh, NamedMaterials


@dataclass(frozen=True)
class Polygons:
    """Faces with any number of corners. "Per corner" arrays list the corners of each face in turn."""

    positions: Floats  # (n, 3) float64
    corners: Ints  # per corner, into positions
    sizes: Ints  # per face, its number of corners: 3 or more
    normals: tuple[Floats, Ints] | None = None  # values, and an index per corner
    colors: tuple[Floats, Ints] | None = None
    material: Ints | None = None  # per face, into materials
    materials: NamedMaterials | None = None
    smoothing: Ints | None = None  # per face

    def to_mesh(self) -> Mesh:
        face = np.repeat(np.arange(len(self.sizes), dtype=np.int32), self.sizes - 2)
        if len(face) == len(self.sizes):
            picks, outline = np.arange(len(self.corners)).reshape(-1, 3), np.ones((len(face), 3), bool)
        else:
            local = _triangulate(self.positions[self.corners], self.sizes)
            picks = local + starts_of(self.sizes)[face, None]
            outline = (np.roll(local, -1, axis=1) - local) % self.sizes[face, None] == 1

        def at_corners(given: tuple[Floats, Ints] | None) -> Attribute | None:
            return Attribute(given[0], given[1].astype(np.int32)[picks]) if given else None

        return Mesh(
            positions=self.positions,
            triangles=self.corners.astype(np.int32)[picks],
            outline=outline,
            polygon=face,
            material=np.zeros(len(face), np.int32) if self.material is None else self.material[face],
            materials=self.materials or (PAINTED if self.colors else PLAIN),
            normals=at_corners(self.normals),
            colors=at_corners(self.colors),
            smoothing=None if self.smoothing is None else self.smoothing[face],
        )


def _triangulate(points: Floats, sizes: Ints) -> Ints:
    """(m, 3) corner numbers within each polygon: a fan where that is valid, and ear clipping where it is not."""
    second = ranks_within(sizes - 2) + 1
    local = np.stack([np.zeros_like(second), second, second + 1], axis=1)
    first_corner, first_triangle = starts_of(sizes), starts_of(sizes - 2)

    a, b, c = (points[np.repeat(first_corner, sizes - 2) + local[:, i]] for i in range(3))
    areas = np.cross(b - a, c - a)
    normals = np.add.reduceat(areas, first_triangle)
    backwards = dot(areas, np.repeat(normals, sizes - 2, axis=0))[:, 0] < 0
    folded: Bools = np.logical_or.reduceat(backwards, first_triangle)

    # A quadrilateral that folds along one diagonal is right along the other.
    quads = first_triangle[folded & (sizes == 4)]
    local[quads], local[quads + 1] = (1, 2, 3), (1, 3, 0)
    for face in np.flatnonzero(folded & (sizes > 4)):
        ring = points[first_corner[face] :][: sizes[face]]
        local[first_triangle[face] :][: sizes[face] - 2] = _clip_ears(ring - ring[0], normals[face])
    return local


def _clip_ears(ring: Floats, normal: Floats) -> Ints:
    from mapbox_earcut import triangulate_float64

    axis = int(np.argmax(np.abs(normal)))
    flat = np.ascontiguousarray(ring[:, [(axis + 1) % 3, (axis + 2) % 3]], np.float64)
    found = triangulate_float64(flat, np.array([len(ring)], np.uint32)).reshape(-1, 3)
    # Corners in rising order keep the polygon's winding. Earcut drops collinear corners: empty triangles stand in.
    triangles = np.zeros((len(ring) - 2, 3), np.int64)
    triangles[: len(found)] = np.sort(found, axis=1)[: len(triangles)]
    return triangles
