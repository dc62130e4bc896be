"""Text as people save it, and fast reading of the numbers in it."""

import codecs
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.core.arrays import Bools, Bytes, Ints, starts_of
from viewer.core.errors import Error, shown
from viewer.scene.kinds import FARTHEST

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NEWLINE, SPACE = 10, 32


def to_utf8(data: bytes) -> bytes:
    """UTF-8 with plain line feeds and no byte-order mark, from any common encoding and line ending."""
    encoding = wide_encoding(data)
    if encoding:
        data = data.decode(encoding, "replace").encode()
    elif not data.isascii():
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            data.decode()
        except UnicodeDecodeError:
            data = data.decode("cp1252", "replace").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, where a mark or the zero bytes between ASCII letters show it."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for pattern, encoding in ((rb"([\t-~]\0){4}", "utf-16-le"), (rb"(\0[\t-~]){4}", "utf-16-be")):
        if re.match(pattern, data):
            return encoding
    return None


def refuse_impostors(data: bytes) -> None:
    """Name what a failed download leaves in a model's place."""
    start = to_utf8(data[:512]).lstrip().lower()
    if not start and len(data) <= 512:
        raise Error("the file is empty.")
    if start.startswith((b"<!doctype html", b"<html")):
        raise Error("this is a saved web page, not a model. Download the raw file instead.")
    if start.startswith(b"version https://git-lfs"):
        raise Error("this is a Git LFS pointer, not the model itself. Fetch it with 'git lfs pull'.")


@dataclass(frozen=True)
class Rows:
    """The numbers on some lines of a file."""

    values: Any  # all of them, end to end
    counts: Ints  # per row
    lines: Ints  # per row, its line in the file, from 0

    def columns(self, first: int, count: int, rows: Bools | slice = slice(None)) -> Any:
        return self.values[starts_of(self.counts)[rows, None] + np.arange(first, first + count)]

    def require(self, good: Bools, problem: str) -> None:
        """Refuse the file at the first row that is not good."""
        if not good.all():
            raise Error(f"line {self.lines[np.argmin(good)] + 1}: {problem}")

    def vectors(self, what: str) -> Any:
        """The first three numbers of each row, which must be finite."""
        self.require(self.counts >= 3, f"{what} needs three numbers. Is the file cut short?")
        vectors = self.columns(0, 3)
        self.require((np.abs(vectors) <= FARTHEST).all(axis=1), f"{what} must have finite coordinates.")
        return vectors


class Lines:
    """A text's lines, selected by keyword and read in bulk. A million lines never become Python objects."""

    def __init__(self, text: bytes, warnings: list[str]) -> None:
        if not text.isascii():
            text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ").replace("\N{MINUS SIGN}".encode(), b"-")
        self._text = re.sub(rb"\n[ \t]+", b"\n", text.lstrip(b" \t")) + b"\n"
        self._bytes: Bytes = np.frombuffer(self._text, np.uint8)
        self._ends = np.flatnonzero(self._bytes == NEWLINE) + 1
        self._starts = np.concatenate([[0], self._ends[:-1]])
        self._warnings = warnings

    def __len__(self) -> int:
        return len(self._ends)

    def __getitem__(self, line: int) -> str:
        return self._text[self._starts[line] : self._ends[line]].decode(errors="replace").strip()

    def starting_with(self, keyword: str) -> Ints:
        """The lines whose first word is `keyword`, in any case."""
        lines = np.arange(len(self))
        for place, letter in enumerate(keyword.encode()):
            lines = lines[self._bytes[self._starts[lines] + place] | 0x20 == letter]
        return lines[self._bytes[self._starts[lines] + len(keyword)] <= SPACE]

    def other_than(self, *taken: Ints) -> Ints:
        """The remaining lines, without blank ones and comments."""
        left = ~np.isin(self._bytes[self._starts], (NEWLINE, ord("#")))
        left[np.concatenate(taken)] = False
        return np.flatnonzero(left)

    def body(self, lines: Ints, keyword: str = "") -> bytes:
        """These lines, without their keyword and their comments."""
        chosen = np.zeros(len(self), bool)
        chosen[lines] = True
        lengths = self._ends - self._starts
        body = self._bytes[np.repeat(chosen, lengths)]
        body[starts_of(lengths[lines])[:, None] + np.arange(len(keyword))] = SPACE
        return re.sub(rb"#[^\n]*", b"", body.tobytes())

    def rows(self, lines: Ints, keyword: str = "") -> Rows:
        body = self.body(lines, keyword)
        if b"," in body and b"." not in body and not re.search(rb"(?<!\d),|,(?!\d)|,\d+,", body):
            body = body.replace(b",", b".")
            self._warnings.append("its numbers have decimal commas, which were read as points")
        return read_rows(body, lines, np.float64)


def word_starts(body: bytes) -> Ints:
    ink = np.frombuffer(b" " + body, np.uint8) > SPACE
    return np.flatnonzero(ink[1:] & ~ink[:-1])


def words_per_line(body: bytes, starts: Ints) -> Ints:
    return np.diff(np.searchsorted(starts, np.flatnonzero(np.frombuffer(body, np.uint8) == NEWLINE)), prepend=0)


def read_rows(body: bytes, lines: Ints, dtype: type[np.float64 | np.int64]) -> Rows:
    """Parse whole lines of numbers. `lines` says where each came from, for messages."""
    starts = word_starts(body)
    values = _parse(body, dtype) if len(starts) else np.zeros(0, dtype)
    if values is None or len(values) != len(starts):
        raise _bad_number(body, lines, dtype)
    return Rows(values, words_per_line(body, starts), lines)


def _parse(body: bytes, dtype: type[np.float64 | np.int64]) -> Any:
    try:
        return np.fromstring(body, dtype, sep=" ")
    except ValueError:
        return None


def _bad_number(body: bytes, lines: Ints, dtype: type[np.float64 | np.int64]) -> Error:
    whole = dtype is np.int64
    number = rb"[-+]?\d+" if whole else rb"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf(inity)?)"
    found = re.search(rb"(?<!\S)(?!(" + number + rb")\s)\S+", body, re.IGNORECASE)
    if not found:
        return Error("its numbers cannot be read. Is it a text file?")
    word = found[0].decode(errors="replace")
    hint = " Write decimals with a point, and put spaces between numbers." if "," in word else ""
    line = lines[body.count(b"\n", 0, found.start())] + 1
    return Error(f"line {line}: {shown(word)} is not a {'whole ' * whole}number.{hint}")
