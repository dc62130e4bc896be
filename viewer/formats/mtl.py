"""Wavefront MTL, mapped onto our materials. docs/models.md has the table."""

import math
from pathlib import Path

from viewer.core.errors import Error, shown, within
from viewer.formats.files import find_side_file, read_bytes
from viewer.formats.text import to_utf8
from viewer.scene.catalogue import parse_record
from viewer.scene.options import Material

Entry = dict[str, list[float]]  # one material's numbers, by keyword

_NUMERIC = {"ka", "kd", "ks", "ke", "ns", "ni", "d", "tr", "tf", "illum"}


def split_statement(line: str) -> tuple[str, str]:
    """A line's keyword, in lower case, and the rest of it."""
    keyword, rest = (*line.strip().split(None, 1), "", "")[:2]
    return keyword.lower(), rest


def read_libraries(statements: list[str], model: Path, warnings: list[str]) -> dict[str, Material]:
    """The materials of the files that `mtllib` statements name. One that is missing is only a warning."""
    library: dict[str, Material] = {}
    for statement in dict.fromkeys(statements):
        # The rest of the line is one name with spaces in it, or else several names.
        whole = find_side_file(statement, model.parent)
        paths = [whole] if whole else [find_side_file(name, model.parent) for name in statement.split("#")[0].split()]
        if not all(paths):
            warnings.append(f"its material file {shown(statement)} was not found")
        for path in filter(None, paths):
            with within(path.name):
                library |= _read(read_bytes(path), path.name, warnings)
    return library


def look_up(name: str, library: dict[str, Material]) -> Material | None:
    """By exact name, or else without regard to case, spacing and a trailing comment."""

    def loosely(text: str, comments: bool) -> list[str]:
        return (text if comments else text.split(" #")[0]).casefold().split()

    if name in library:
        return library[name]
    for comments in (True, False):
        matches = [found for known, found in library.items() if loosely(known, comments) == loosely(name, comments)]
        if len(matches) == 1:
            return matches[0]
    return None


def _read(data: bytes, file_name: str, warnings: list[str]) -> dict[str, Material]:
    entries: dict[str, Entry] = {}
    entry: Entry = {}
    ignored = set()
    for number, line in enumerate(to_utf8(data).decode().split("\n"), 1):
        keyword, rest = split_statement(line)
        if keyword == "newmtl":
            entry = entries[rest] = {}
        elif keyword in _NUMERIC and not rest.lower().startswith(("spectral", "xyz")):
            entry[keyword] = _numbers(rest, number)
        elif keyword and not keyword.startswith("#"):
            ignored.add(shown(line.split()[0]))
    if ignored:
        warnings.append(f"{file_name}: its {', '.join(sorted(ignored)[:8])} statements are not drawn")
    return {name: _material(entry) for name, entry in entries.items()}


def _numbers(text: str, line: int) -> list[float]:
    words = text.split("#")[0].replace("-halo", "").split()
    try:
        numbers = [float(word.rstrip(",").replace(",", ".")) for word in words]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise Error(f"line {line}: expected numbers, not {shown(text)}.")
    return numbers


def _material(entry: Entry) -> Material:
    def color(keyword: str, default: float) -> list[float]:
        values = entry.get(keyword, [default])
        return [max(value, 0.0) for value in (values[:3] if len(values) >= 3 else values[:1] * 3)]

    def number(keyword: str, default: float, low: float, high: float) -> float:
        return min(max(entry.get(keyword, [default])[0], low), high)

    # Ks is split into a strength and a tint, so that the k_s slider means the same on every model.
    specular = color("ks", 0) if number("illum", 2, 0, 10) >= 2 else [0.0] * 3
    strength = max(specular)
    transparency = 1 - number("d", 1, 0, 1) if "d" in entry else number("tr", 0, 0, 1)
    return parse_record(
        Material,
        {
            "color": color("kd", 0.8),
            "kd": 1,
            "ks": min(strength, 1000),
            "specular_color": [value / strength for value in specular] if strength else 1,
            "ns": number("ns", Material.ns, 1, 1e6),
            "emission": color("ke", 0),
            "ior": number("ni", 1, 0, 100) if number("ni", 1, 0, 100) >= 0.01 else 1,
            # Exporters disagree on which end of d and Tr is opaque, and none means a model to be invisible.
            "kt": transparency if transparency < 1 else 0,
        },
    )
