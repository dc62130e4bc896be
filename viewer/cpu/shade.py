"""The shade stage: from the surfaces that are visible to the light at each pixel."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from viewer.core.arrays import Bools, Floats, Ints, dot, length
from viewer.core.monitor import SILENT, Monitor
from viewer.cpu.surface import Triangles, interpolate
from viewer.cpu.visible import Visible
from viewer.scene.methods import file_stem
from viewer.scene.shot import Shot

FRAGMENTS_AT_ONCE = 32_768  # few enough to stay in the processor's cache


@dataclass(frozen=True)
class Hits:
    """Where the rays through some pixels meet their triangles."""

    rows: slice  # of the Visible that they come from
    triangles: Triangles  # each only once
    which: Ints  # (k,), into triangles
    weights: Floats  # (k, 3), barycentric, in space rather than on the screen
    to_sides: Floats  # (k, 3), in pixels, to the side from corner i to i + 1


def hits_of(shot: Shot, visible: Visible, monitor: Monitor = SILENT) -> Iterator[Hits]:
    """Perspective-correct interpolation.

    In homogeneous screen coordinates (X, Y, W), the line through two corners is their cross product. A pixel's
    products with the three lines are in proportion to its barycentric weights, with no division by W.
    """
    for rows in monitor.slices(len(visible.pixel), FRAGMENTS_AT_ONCE):
        faces, which = np.unique(visible.face[rows], return_inverse=True)
        triangles = Triangles.of(shot, faces)
        screen = shot.view.project(triangles.positions)[..., :3]
        sides = np.cross(np.roll(screen, -1, axis=1), screen) * triangles.side[:, None]
        y, x = np.divmod(visible.pixel[rows], shot.view.size[0])
        inside = dot(sides[which], np.stack([x + 0.5, y + 0.5, np.ones(len(x))], axis=1)[:, None])[..., 0]

        # Rounding, or the cross-check's nudges, can put a pixel just outside.
        weights = np.maximum(np.roll(inside, -1, axis=1), 1e-300)
        to_sides = np.abs(inside) / np.maximum(length(sides[..., :2])[which, :, 0], 1e-150)
        yield Hits(rows, triangles, which, weights / weights.sum(axis=1, keepdims=True), to_sides)


def shade(shot: Shot, visible: Visible, monitor: Monitor = SILENT) -> tuple[Ints, Floats]:
    """The pixels that show anything, and their light as premultiplied RGBA."""
    method = import_module(f"viewer.cpu.shading.{file_stem(shot.settings.shading)}")
    light = np.ones((len(visible.pixel), 4))
    for hits in hits_of(shot, visible, monitor):
        color = method.shade(shot, hits.triangles, hits.which, hits.weights)
        if shot.settings.style == "edges":
            color = _with_edges(shot, color, hits.to_sides, shot.geometry.outline[visible.face[hits.rows]])
        light[hits.rows, :3] = color
    return _composed(shot, visible, light) if shot.layered else (visible.pixel, light)


def _composed(shot: Shot, visible: Visible, light: Floats) -> tuple[Ints, Floats]:
    """I = (1 - kt) I_layer + kt I_behind, from the back of each pixel's list to its front."""
    pixels, first, counts = np.unique(visible.pixel, return_index=True, return_counts=True)
    kt, total = shot.per_face("kt")[visible.face, None], np.zeros((len(pixels), 4))
    for depth in reversed(range(counts.max(initial=0))):
        deep = np.flatnonzero(counts > depth)
        layer = first[deep] + depth
        total[deep] = (1 - kt[layer]) * light[layer] + kt[layer] * total[deep]
    return pixels, total


def depths(shot: Shot, visible: Visible) -> Floats:
    """Each surface's distance along the view axis."""
    depth = np.empty(len(visible.pixel))
    for hits in hits_of(shot, visible):
        at_corners = shot.view.project(hits.triangles.positions)[..., 3:]
        depth[hits.rows] = interpolate(at_corners[hits.which], hits.weights)[:, 0]
    return depth


def _with_edges(shot: Shot, color: Floats, to_sides: Floats, outline: Bools) -> Floats:
    """Ink in the share of each pixel that a line along the triangle's outline covers."""
    width, nearest = shot.settings.line_width, np.where(outline, to_sides, np.inf).min(axis=1, keepdims=True)
    cover = np.clip(width / 2 + 0.5 - nearest, 0, min(width, 1))
    return color + cover * (shot.ink - color)
