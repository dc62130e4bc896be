"""Stanford PLY, as text or in either byte order: vertices, normals, polygons, and vertex or face colours."""

import re
import struct
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from viewer.core.arrays import Floats, Ints, ranks_within, starts_of
from viewer.core.errors import Error, shown
from viewer.formats.colors import linear_colors
from viewer.formats.text import Lines, to_utf8, wide_encoding
from viewer.scene.kinds import FARTHEST
from viewer.scene.mesh import Mesh
from viewer.scene.polygons import Polygons

_TYPES = {
    **dict(zip(("char", "uchar", "short", "ushort", "int", "uint", "float", "double"), "bBhHiIfd", strict=True)),
    **dict(zip(("int8", "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64"), "bBhHiIfd", strict=True)),
    "int64": "q",
    "uint64": "Q",
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_COLOR_NAMES = (("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue"), ("r", "g", "b"))
_CORNER_NAMES = ("vertex_indices", "vertex_index")


@dataclass(frozen=True)
class Property:
    name: str
    type: str  # a character of the struct module
    count_type: str = ""  # of a list's length; empty for a scalar


@dataclass
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)
    columns: dict[str, Any] = field(default_factory=dict)  # a list's items are end to end
    lengths: dict[str, Ints] = field(default_factory=dict)  # of each row's list

    def take(self, names: tuple[str, ...]) -> Floats | None:
        """Remove these scalar columns, if all are there, and return them side by side."""
        if not all(name in self.columns and name not in self.lengths for name in names):
            return None
        with np.errstate(invalid="ignore"):
            return np.stack([self.columns.pop(name) for name in names], axis=1, dtype=np.float64)


def read(data: bytes, path: Path, warnings: list[str]) -> Mesh:
    data = to_utf8(data) if wide_encoding(data) else data
    order, elements, offset = _header(data)
    if not order:
        # Text becomes a run of doubles, which the binary reader can walk.
        lines = Lines(to_utf8(data), warnings)
        first = to_utf8(data[:offset]).count(b"\n")
        data, offset = lines.rows(np.arange(first, len(lines))).values.tobytes(), 0
    for element in elements:
        stored = [p if order else replace(p, type="d", count_type=p.count_type and "d") for p in element.properties]
        offset = _read_element(element, stored, data, offset, order or "=")
    return _mesh({element.name: element for element in elements}, warnings)


def _header(data: bytes) -> tuple[str, list[Element], int]:
    """The byte order (empty for text), the elements, and where their data begins."""
    start = re.match(rb"(?i)(\xef\xbb\xbf)?\s*ply[ \t]*(\r\n|\r|\n)", data)
    if not start:
        raise Error("it does not begin with 'ply', so it is not a PLY file.")
    end = re.search(rb"(?i)[\r\n][ \t]*end_header[ \t]*(" + re.escape(start[2]) + rb"|\r?\n|\Z)", data)
    if not end:
        raise Error("its header has no 'end_header'. Is the file cut short?")
    order: str | None = None
    elements: list[Element] = []
    for number, line in enumerate(to_utf8(data[: end.start()]).decode().lower().split("\n"), 1):
        match line.split():
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, count] if re.fullmatch("[0-9]{1,18}", count):
                elements.append(Element(name, int(count)))
            case ["property", "list", length, kind, name] if elements and {length, kind} <= _TYPES.keys():
                elements[-1].properties.append(Property(name, _TYPES[kind], _TYPES[length]))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(name, _TYPES[kind]))
            case ["format" | "element" | "property", *_]:
                raise Error(f"line {number}: the header line {shown(line.strip())} cannot be read.")
    if order is None:
        raise Error("its header has no 'format' line.")
    return order, elements, end.end()


def _read_element(element: Element, stored: list[Property], data: bytes, offset: int, order: str) -> int:
    """Fill in an element's columns, and return the offset after it."""
    short = Error(f"it ends before the {element.count:,} rows of '{element.name}' that its header promises.")
    if not stored or not element.count:
        return offset
    if offset + element.count * sum(struct.calcsize(order + (p.count_type or p.type)) for p in stored) > len(data):
        raise short
    try:
        places, lengths, end = _walk(stored, data, offset, order, 1)
        # When every row's lists are as long as the first row's, the rows are evenly spaced.
        stride = end - offset
        end = offset + stride * element.count
        if end <= len(data) and _evenly_spaced(stored, data, order, places[0], lengths[0], stride, element.count):
            for p, place, size in zip(stored, places[0], lengths[0], strict=True):
                element.columns[p.name] = _strided(data, order + p.type, place, stride, element.count, size).ravel()
                if p.count_type:
                    element.lengths[p.name] = np.full(element.count, size)
            return end
        places, lengths, end = _walk(stored, data, offset, order, element.count)
    except (struct.error, ValueError, OverflowError):
        raise short from None
    for p, place, size in zip(stored, places.T, lengths.T, strict=True):
        width = struct.calcsize(order + p.type)
        at_every_byte = _strided(data, order + p.type, 0, 1, len(data) - width + 1, 1)[:, 0]
        element.columns[p.name] = at_every_byte[np.repeat(place, size) + width * ranks_within(size)]
        if p.count_type:
            element.lengths[p.name] = size
    return end


def _strided(data: bytes, dtype: str, offset: int, stride: int, rows: int, columns: int) -> Any:
    return np.ndarray((rows, columns), dtype, data, offset, (stride, np.dtype(dtype).itemsize))


def _evenly_spaced(
    stored: list[Property], data: bytes, order: str, places: Ints, lengths: Ints, stride: int, rows: int
) -> bool:
    return all(
        (
            _strided(data, order + p.count_type, place - struct.calcsize(order + p.count_type), stride, rows, 1) == n
        ).all()
        for p, place, n in zip(stored, places, lengths, strict=True)
        if p.count_type
    )


def _walk(stored: list[Property], data: bytes, offset: int, order: str, rows: int) -> tuple[Ints, Ints, int]:
    """Step through rows one by one: where each property's values are, how many there are, and where it all ends."""
    steps = [(p.count_type and struct.Struct(order + p.count_type), struct.calcsize(order + p.type)) for p in stored]
    places, lengths = [], []
    for _ in range(rows):
        for counter, width in steps:
            size = 1
            if counter:
                size = int(counter.unpack_from(data, offset)[0])
                offset += counter.size
            places.append(offset)
            lengths.append(size)
            offset += size * width
            if size < 0 or offset > len(data):
                raise ValueError
    return np.reshape(places, (rows, -1)), np.reshape(lengths, (rows, -1)), offset


def _mesh(elements: dict[str, Element], warnings: list[str]) -> Mesh:
    vertex, face = elements.pop("vertex", Element("vertex", 0)), elements.pop("face", Element("face", 0))
    positions = vertex.take(("x", "y", "z"))
    if positions is None:
        raise Error("it has no vertices with x, y and z.")
    finite = (np.abs(positions) <= FARTHEST).all(axis=1)
    if not finite.all():
        raise Error(f"vertex {np.argmin(finite)} must have finite coordinates.")
    corners, sizes = _corners(face, len(positions))

    normals = vertex.take(("nx", "ny", "nz"))
    if normals is not None:
        normals[~(np.abs(normals) <= FARTHEST).all(axis=1)] = 0
    colors = _colors(vertex, corners) or _colors(face, np.repeat(np.arange(len(sizes)), sizes))
    if (vertex.columns.get("alpha", np.zeros(1)) == (255 if _full(vertex, "alpha") else 1)).all():
        del vertex.columns["alpha"]
    ignored = [*vertex.columns, *face.columns, *(name for name, element in elements.items() if element.count)]
    if ignored:
        warnings.append(f"its {', '.join(map(shown, ignored[:8]))} values are not drawn")
    return Polygons(positions, corners, sizes, None if normals is None else (normals, corners), colors).to_mesh()


def _corners(face: Element, vertex_count: int) -> tuple[Ints, Ints]:
    name = next((name for name in _CORNER_NAMES if name in face.lengths), None)
    if name is None:
        raise Error("it has no faces.")
    corners, sizes = face.columns.pop(name), face.lengths[name]
    if (sizes < 3).any():
        raise Error(f"face {np.argmax(sizes < 3)} has fewer than three corners.")
    bad = np.flatnonzero(~((corners >= 0) & (corners < vertex_count) & (corners == np.floor(corners))))
    if len(bad):
        row = np.searchsorted(starts_of(sizes), bad[0], side="right") - 1
        raise Error(f"face {row} names vertex {corners[bad[0]]:g}, but the file has {vertex_count}, counted from 0.")
    return corners.astype(np.int64), sizes


def _colors(element: Element, indices: Ints) -> tuple[Floats, Ints] | None:
    for names in _COLOR_NAMES:
        if (stored := element.take(names)) is not None:
            return linear_colors(stored, _full(element, names[0])), indices
    return None


def _full(element: Element, name: str) -> float | None:
    """The value that means full intensity, where a colour's declared type fixes it."""
    kind = next((p.type for p in element.properties if p.name == name), "f")
    return None if kind in "fd" else 65535 if kind == "H" else 255
