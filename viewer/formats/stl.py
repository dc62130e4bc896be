"""STL, as text or binary. Its facet normals only repeat the winding, so normals come from the crease angle."""

import re
from pathlib import Path

import numpy as np

from viewer.core.arrays import Floats
from viewer.core.errors import Error
from viewer.formats.text import Lines, to_utf8
from viewer.scene.mesh import Mesh
from viewer.scene.polygons import Polygons

HEADER = 84
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read(data: bytes, path: Path, warnings: list[str]) -> Mesh:
    # Many binary files begin with "solid" too, so the size decides first.
    count = int.from_bytes(data[80:HEADER], "little")
    start = to_utf8(data[:1024])
    if len(data) != HEADER + count * FACET.itemsize and b"\0" not in start and re.search(rb"(?i)solid|facet", start):
        return _text(to_utf8(data), warnings)
    positions = _binary(data, count)
    return Polygons(positions, np.arange(len(positions)), np.full(len(positions) // 3, 3)).to_mesh()


def _binary(data: bytes, count: int) -> Floats:
    if len(data) < HEADER:
        raise Error("it is too short to be an STL file.")
    present = (len(data) - HEADER) // FACET.itemsize
    if count > present:
        raise Error(f"its header promises {count:,} triangles, but it ends after {present:,}, at byte {len(data):,}.")
    if not (count or present):
        raise Error("it has no triangles.")
    # Exporters that stream leave the count at zero.
    corners = np.frombuffer(data, FACET, count or present, HEADER)["corners"]
    finite = np.isfinite(corners).all(axis=(1, 2))
    if not finite.all():
        raise Error(f"byte {HEADER + np.argmin(finite) * FACET.itemsize}: a vertex must have finite coordinates.")
    return corners.astype(np.float64).reshape(-1, 3)


def _text(text: bytes, warnings: list[str]) -> Mesh:
    lines = Lines(text, warnings)
    vertices, ends = lines.rows(lines.starting_with("vertex"), "vertex"), lines.starting_with("endloop")
    positions = vertices.vectors("a vertex")
    if not len(positions):
        raise Error("it has no triangles.")
    if not re.search(rb"(?i)end ?solid", text[text.lower().rfind(b"vertex ") :]):
        raise Error(f"line {vertices.lines[-1] + 1}: it stops after this vertex, with no 'endsolid'. Is it cut short?")
    sizes = np.bincount(np.searchsorted(ends, vertices.lines))
    vertices.require(np.repeat(sizes >= 3, sizes), "a facet needs three vertices.")
    if not len(ends):
        raise Error("its facets have no 'endloop'.")
    return Polygons(positions, np.arange(len(positions)), sizes[sizes > 0]).to_mesh()
