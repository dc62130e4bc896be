"""From spans to a list of fragments at each pixel, sorted by key. The A-buffer and the painters share it."""

from collections.abc import Iterator

import numpy as np

from viewer.core.arrays import Ints, ranks_within
from viewer.cpu.scan import Spans
from viewer.cpu.visible import Visible
from viewer.scene.shot import Shot

FRAGMENTS_AT_ONCE = 1_000_000


def layers_per_pixel(spans: Spans, size: tuple[int, int]) -> Ints:
    width, height = size
    row = spans["y"].astype(np.int64) * (width + 1)
    steps = np.bincount(row + spans["start"], minlength=height * (width + 1))
    steps -= np.bincount(row + spans["stop"], minlength=len(steps))
    return np.cumsum(steps).reshape(height, width + 1)[:, :width]


def sorted_lists(shot: Shot, spans: Spans) -> Iterator[Visible]:
    """Each list ends with its first opaque fragment. Equal keys stay in the order of their spans."""
    width, height = shot.view.size
    spans, opaque = spans[np.argsort(spans["y"], kind="stable")], shot.per_face("kt") == 0
    band_of_row = np.cumsum(np.bincount(spans["y"], spans["stop"] - spans["start"], height)) // FRAGMENTS_AT_ONCE
    for band in np.split(spans, np.flatnonzero(np.diff(band_of_row[spans["y"]])) + 1):
        lengths = band["stop"] - band["start"]
        span, along = np.repeat(np.arange(len(band)), lengths), ranks_within(lengths)
        pixel = (band["y"].astype(np.int64) * width + band["start"])[span] + along
        order = np.lexsort((band["key"][span] + band["slope"][span] * along, pixel))
        pixel, face = pixel[order], band["face"][span[order]]

        walls_before = np.cumsum(opaque[face]) - opaque[face]
        seen = walls_before == walls_before[np.searchsorted(pixel, pixel)]
        yield Visible(pixel[seen], face[seen])
