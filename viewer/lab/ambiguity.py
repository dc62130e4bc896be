"""Which surfaces a correct driver may show at a pixel, given its finite precision.

A driver moves each vertex to a sub-pixel grid, and rounds each depth. So a triangle *surely* covers a pixel only if
the pixel is inside it by more than that grid's step, and *perhaps* covers it if it is outside by less. Its depth
there is an interval. A triangle is a contender if it perhaps covers the pixel and no sure one is surely nearer.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from viewer.core.arrays import Bools, Floats, Ints, length
from viewer.core.jit import jit
from viewer.cpu.facets import Facets, faces_back, project
from viewer.gpu.visibility.zbuffer import DEPTH_BITS, uses_log_depth
from viewer.scene.shot import Shot

ROUNDING = 2.0**-22  # four float32 roundings, on the way from a vertex to a pixel
DEPTH_STEPS = 4  # of the depth buffer, lost in interpolating to it
MOST_SLACK = 0.125  # pixels. Whatever rounding does, a picture that is further off than this is wrong.

# The interval is of the facets' depth key.
CANDIDATE = np.dtype([("pixel", "i8"), ("facet", "i8"), ("low", "f8"), ("high", "f8"), ("sure", "?")])


@dataclass(frozen=True)
class Contenders:
    """Every answer that is allowed at some pixels. The background is face -1."""

    pixel: Ints
    face: Ints
    thin: Bools  # narrower than the driver can resolve, so that even the side that it shows is in doubt

    def allow(self, pixels: Ints, faces: Ints) -> Bools:
        return np.isin(_pairs(pixels, faces), _pairs(self.pixel, self.face))

    def in_doubt(self, pixels: Ints) -> Bools:
        """Where more than one answer is allowed."""
        contested, answers = np.unique(np.unique(_pairs(self.pixel, self.face)) >> 32, return_counts=True)
        return np.isin(pixels, contested[answers > 1])

    def slivers(self, pixels: Ints, faces: Ints) -> Bools:
        return np.isin(_pairs(pixels, faces), _pairs(self.pixel[self.thin], self.face[self.thin]))


def _pairs(pixels: Ints, faces: Ints) -> Ints:
    return pixels.astype(np.int64) << 32 | (faces + 1)


def contenders(shot: Shot, pixels: Ints, step: float) -> Contenders:
    """`step` is the driver's sub-pixel step, in pixels."""
    facets = project(replace(shot, materials=tuple(replace(m, two_sided=True) for m in shot.materials)))
    thin = _heights(facets) < 2 * step
    backless = faces_back(shot.geometry.corners(facets.face), shot.view) & ~shot.two_sided[facets.face]
    facets, thin = facets[thin | ~backless], thin[thin | ~backless]

    found = _candidates(shot, facets, pixels, step)
    hides_from = np.full(shot.view.pixel_count, np.inf)
    np.minimum.at(hides_from, found["pixel"][found["sure"]], found["high"][found["sure"]])
    found = found[found["low"] <= hides_from[found["pixel"]]]
    open_sky = pixels[hides_from[pixels] == np.inf]
    return Contenders(
        np.concatenate([found["pixel"], open_sky]),
        np.concatenate([facets.face[found["facet"]], np.full(len(open_sky), -1)]),
        np.concatenate([thin[found["facet"]], np.zeros(len(open_sky), bool)]),
    )


def _heights(facets: Facets) -> Floats:
    """Each facet's least height, in pixels."""
    sides = np.roll(facets.corners[..., :2], 1, axis=1) - facets.corners[..., :2]
    area = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0])
    return area / np.maximum(length(sides).max(axis=1)[:, 0], 1e-300)


def _candidates(shot: Shot, facets: Facets, pixels: Ints, step: float) -> Any:
    view, geometry = shot.view, shot.geometry
    wanted = np.zeros(view.size[::-1], bool)
    wanted.ravel()[pixels] = True
    # How far float32 may move each triangle, in scene units.
    reach = length(geometry.corners(facets.face) - geometry.origin).max(axis=1)[:, 0]
    drift = ROUNDING * (reach + length(view.target - geometry.origin))

    found = np.empty(4 * len(pixels), CANDIDATE)
    while (count := _gather(facets.corners, drift * view.focal, view.perspective, step, wanted, found)) > len(found):
        found = np.empty(count, CANDIDATE)
    found = found[:count]

    key, unit = np.abs(found["low"]), DEPTH_STEPS * 2.0**-DEPTH_BITS
    if not view.perspective:
        resolution = unit * (view.far - view.near) + drift[found["facet"]]
    else:
        steps = key * math.log(view.far / view.near) if uses_log_depth(view) else 1 / view.near - 1 / view.far
        resolution = unit * steps + drift[found["facet"]] * key**2
    found["low"] -= resolution
    found["high"] += resolution
    return found


@jit
def _gather(corners: Floats, drift: Floats, perspective: bool, step: float, wanted: Bools, found: Any) -> int:
    """Every facet that perhaps covers a wanted pixel. Counts them all, even those that `found` has no room for."""
    height, width = wanted.shape
    count = 0
    for i in range(len(corners)):
        x, y, key = corners[i, :, 0], corners[i, :, 1], corners[i, :, 2]
        area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
        key_x = ((key[1] - key[0]) * (y[2] - y[0]) - (key[2] - key[0]) * (y[1] - y[0])) / area
        key_y = ((key[2] - key[0]) * (x[1] - x[0]) - (key[1] - key[0]) * (x[2] - x[0])) / area
        least, most, far = key.min(), key.max(), np.argmax(key)
        for row in _centres_between(y.min() - MOST_SLACK, y.max() + MOST_SLACK, height):
            for column in _centres_between(x.min() - MOST_SLACK, x.max() + MOST_SLACK, width):
                if not wanted[row, column]:
                    continue
                here = key[far] + key_x * (column + 0.5 - x[far]) + key_y * (row + 0.5 - y[far])
                here = min(max(here, least), most) if math.isfinite(here) else most
                slack = min(step + drift[i] * (-here if perspective else 1.0), max(MOST_SLACK, step))
                inside = _distance_inside(x, y, area, column + 0.5, row + 0.5)
                if inside > -slack:
                    if count < len(found):
                        spread = slack * math.hypot(key_x, key_y) if area != 0 else np.inf
                        entry = found[count]
                        entry["pixel"], entry["facet"], entry["sure"] = row * width + column, i, inside > slack
                        entry["low"], entry["high"] = max(here - spread, least), min(here + spread, most)
                    count += 1
    return count


@jit
def _centres_between(low: float, high: float, count: int) -> range:
    return range(math.ceil(min(max(low, 0.0), count) - 0.5), math.floor(min(max(high, 0.0), count) + 0.5))


@jit
def _distance_inside(x: Floats, y: Floats, area: float, px: float, py: float) -> float:
    """To the nearest side, in pixels: negative outside."""
    least = np.inf
    for a in range(3):
        dx, dy = x[(a + 1) % 3] - x[a], y[(a + 1) % 3] - y[a]
        if dx != 0 or dy != 0:
            least = min(least, math.copysign(1.0, area) * (dx * (py - y[a]) - dy * (px - x[a])) / math.hypot(dx, dy))
    return least if least < np.inf else -np.inf
