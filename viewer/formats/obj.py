"""Wavefront OBJ: vertices with optional colours, normals, polygons, smoothing groups and materials."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from viewer.core.arrays import Floats, Ints, starts_of
from viewer.core.errors import Error, shown
from viewer.formats import mtl
from viewer.formats.colors import linear_colors
from viewer.formats.text import Lines, Rows, read_rows, to_utf8, word_starts, words_per_line
from viewer.scene.mesh import Mesh, NamedMaterials
from viewer.scene.options import Material
from viewer.scene.polygons import Polygons

Statements = dict[str, list[tuple[int, str]]]  # by keyword: each one's line, and the rest of that line

_UNDERSTOOD = {"mtllib", "usemtl", "s", "g", "o"}


def read(data: bytes, path: Path, warnings: list[str]) -> Mesh:
    lines = Lines(_join_continued(to_utf8(data)), warnings)
    v, vn, vt, f = (lines.starting_with(keyword) for keyword in ("v", "vn", "vt", "f"))
    if not len(f):
        raise Error("it has no faces ('f' lines)." if len(v) else "it has no vertices or faces. Is it an OBJ file?")
    statements = _statements(lines, lines.other_than(v, vn, vt, f), warnings)

    vertices = lines.rows(v, "v")
    positions = vertices.vectors("a vertex")
    faces, normal_numbers = _faces(lines.body(f, "f"), f)
    corners = _resolve(faces, v, "vertex")
    material, materials = _materials(statements, f, path, warnings)
    polygons = Polygons(
        positions,
        corners,
        faces.counts,
        normals=_normals(lines.rows(vn, "vn"), replace(faces, values=normal_numbers), warnings),
        material=material,
        materials=materials,
        smoothing=_smoothing(statements, f),
    )
    return _painted(polygons, vertices).to_mesh()


def _join_continued(text: bytes) -> bytes:
    """Join numeric lines that end in a backslash. Blank lines follow, so that later ones keep their numbers."""
    if b"\\" not in text:
        return text
    return re.sub(
        rb"(?im)^[ \t]*(?:v[nt]?|f)\b(?:[^\n#\\]*\\[ \t]*\n)+[^\n]*",
        lambda match: re.sub(rb"\\[ \t]*\n", b" ", match[0]) + b"\n" * match[0].count(b"\n"),
        text,
    )


def _statements(lines: Lines, numbers: Ints, warnings: list[str]) -> Statements:
    statements: Statements = {}
    for line in numbers.tolist():
        keyword, rest = mtl.split_statement(lines[line])
        statements.setdefault(keyword, []).append((line, rest))
    if ignored := [shown(keyword) for keyword in statements if keyword and keyword not in _UNDERSTOOD]:
        warnings.append(f"its {', '.join(ignored[:8])} statements are not drawn")
    return statements


def _faces(body: bytes, lines: Ints) -> tuple[Rows, Ints]:
    """Each corner's vertex number, and its normal's number or 0. A corner is v, v/vt, v//vn or v/vt/vn."""
    if b"/" not in body:
        faces = read_rows(body, lines, np.int64)
        normals = np.zeros_like(faces.values)
    else:
        body = re.sub(rb"/(?=\s)", b"/0", body.replace(b"//", b"/0/"))
        starts = word_starts(body)
        slashes = np.flatnonzero(np.frombuffer(body, np.uint8) == ord("/"))
        fields = np.diff(np.searchsorted(slashes, starts), append=len(slashes)) + 1
        numbers, sizes = read_rows(body.replace(b"/", b" "), lines, np.int64), words_per_line(body, starts)
        expected = np.bincount(np.repeat(np.arange(len(sizes)), sizes), fields, len(sizes))
        numbers.require(numbers.counts == expected, "a corner of this face lacks its vertex number.")
        first = starts_of(fields)
        faces = Rows(numbers.values[first], sizes, lines)
        normals = np.where(fields >= 3, numbers.values[np.minimum(first + 2, len(numbers.values) - 1)], 0)
    faces.require(faces.counts >= 3, "a face needs at least three corners. Is the file cut short?")
    return faces, normals


def _resolve(faces: Rows, defined: Ints, what: str) -> Ints:
    """Indices from 0. A negative number counts back from the face's own line."""
    numbers, indices = faces.values, faces.values - 1
    if (numbers < 0).any():
        indices = np.where(
            numbers < 0, numbers + np.repeat(np.searchsorted(defined, faces.lines), faces.counts), indices
        )
    bad = (indices < 0) | (indices >= len(defined))
    if what == "normal":
        bad &= numbers != 0
    if bad.any():
        line = np.repeat(faces.lines, faces.counts)[np.argmax(bad)] + 1
        raise Error(
            f"line {line}: a face names {what} {numbers[bad][0]}, but the file has {len(defined)}, counted from 1."
        )
    return indices


def _normals(rows: Rows, faces: Rows, warnings: list[str]) -> tuple[Floats, Ints] | None:
    if not faces.values.any():
        return None
    if not len(rows.lines):
        warnings.append("its faces name normals, but it has none; they were computed")
        return None
    rows.require(rows.counts >= 3, "a normal needs three numbers.")
    values = rows.columns(0, 3)
    values[~np.isfinite(values).all(axis=1)] = 0
    # A corner with no normal points at a zero vector, which is put last.
    return np.vstack([values, np.zeros(3)]), _resolve(faces, rows.lines, "normal") % (len(values) + 1)


def _in_force(statements: list[tuple[int, str]], faces: Ints) -> Ints:
    """For each face, how many of these statements came before it."""
    return np.searchsorted([line for line, _ in statements], faces)


def _smoothing(statements: Statements, faces: Ints) -> Ints | None:
    if "s" not in statements:
        return None
    groups = {"off": 0, "0": 0}
    numbers = [groups.setdefault(name.split("#")[0].strip().lower(), len(groups)) for _, name in statements["s"]]
    return np.array([1, *numbers])[_in_force(statements["s"], faces)]


def _materials(statements: Statements, faces: Ints, path: Path, warnings: list[str]) -> tuple[Ints, NamedMaterials]:
    uses = statements.get("usemtl", [])
    library = mtl.read_libraries([name for _, name in statements.get("mtllib", [])], path, warnings) if uses else {}
    names, name_of_use = np.unique(["", *(name for _, name in uses)], return_inverse=True)
    used, material = np.unique(name_of_use[_in_force(uses, faces)], return_inverse=True)
    materials = []
    for name in names[used].tolist():
        found = mtl.look_up(name, library)
        if name and not found:
            warnings.append(f"the material {shown(name)} is not defined, so it has the default look")
        materials.append((name or "default", found or Material()))
    return material.astype(np.int32), tuple(materials)


def _painted(polygons: Polygons, vertices: Rows) -> Polygons:
    """Apply `v x y z r g b`. A vertex's colour takes the place of its material's, which moves to the other corners."""
    has_color = vertices.counts >= 6
    if not has_color.any():
        return polygons
    assert polygons.materials is not None and polygons.material is not None
    colors = np.zeros_like(polygons.positions)
    colors[has_color] = linear_colors(vertices.columns(3, 3, has_color))
    corner_material, corner_has_color = np.repeat(polygons.material, polygons.sizes), has_color[polygons.corners]
    painted = np.bincount(corner_material, corner_has_color, len(polygons.materials)) > 0
    materials, fallbacks = [], []
    for (name, material), is_painted in zip(polygons.materials, painted, strict=True):
        materials.append((name, replace(material, color=(1.0, 1.0, 1.0)) if is_painted else material))
        fallbacks.append(material.color if is_painted else (1.0, 1.0, 1.0))
    indices = np.where(corner_has_color, polygons.corners, len(colors) + corner_material)
    return replace(polygons, colors=(np.vstack([colors, fallbacks]), indices), materials=tuple(materials))
