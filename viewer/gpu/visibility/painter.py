"""The depth sort. The host finds the order (spatial/painter.py), and GLSL paints in it with the depth test off."""

import moderngl
import numpy as np

from viewer.core.arrays import Floats, dot, length, starts_of, unit
from viewer.gpu.canvas import Canvas
from viewer.gpu.resources import Owner, read
from viewer.gpu.uniforms import shading_defines
from viewer.spatial.order import painting_order
from viewer.spatial.pieces import Pieces

ROOM = 0.125  # pixels around each piece, which is more than any rasteriser's rounding
PIECES_AT_ONCE = 100_000


def draw(canvas: Canvas) -> None:
    shot, targets = canvas.shot, canvas.targets
    pieces = painting_order(shot, canvas.monitor.part(0, 0.8))
    canvas.use(targets.faces, targets.marks, *[targets.light] * shot.layered, blend="over" * shot.layered)
    if len(pieces):
        _paint(canvas, pieces)
    if not shot.layered:
        canvas.shade_faces()
    canvas.tally.counters |= pieces.counters
    canvas.tally.marks = read(targets.marks)[..., 0] - 1 if shot.settings.working else None
    canvas.tally.on_host = True


def _paint(canvas: Canvas, pieces: Pieces) -> None:
    shot, middle = canvas.shot, np.divide(canvas.shot.view.size, 2)
    lines = pieces.lines.copy()
    lines[:, 2] += lines[:, 0] * middle[0] + lines[:, 1] * middle[1]
    defines = {**shading_defines(shot), "LAYERED": shot.layered}
    program = canvas.program("visibility/painter.vert", "visibility/painter.frag", defines=defines)
    with Owner(canvas.gl) as frame:
        program.set(
            {
                "u_offset": shot.view.offset,
                "u_lines": frame.table(lines),
                "u_pieces": frame.table(
                    np.column_stack([pieces.face, starts_of(pieces.sizes), pieces.sizes, pieces.sizes])
                ),
                "u_rectangles": frame.table(_rectangles(pieces, middle)),
            }
        )
        for part in canvas.monitor.part(0.8, 1).slices(len(pieces), PIECES_AT_ONCE):
            program.draw(moderngl.TRIANGLES, 6 * (part.stop - part.start), 6 * part.start)


def _rectangles(pieces: Pieces, middle: Floats) -> Floats:
    """(2k, 4): a corner and two sides of a rectangle around each piece, lined up with its longest side."""
    first, points = starts_of(pieces.sizes), pieces.points - middle
    following = np.arange(len(points)) + 1
    following[first + pieces.sizes - 1] = first
    sides = points[following] - points
    lengths = length(sides)[:, 0]
    longest = np.flatnonzero(lengths == np.repeat(np.maximum.reduceat(lengths, first), pieces.sizes))
    u = unit(sides[longest[np.searchsorted(longest, first)]])
    v = u[:, ::-1] * (-1, 1)
    local = np.hstack([dot(points, np.repeat(axis, pieces.sizes, axis=0)) for axis in (u, v)])
    low, high = np.minimum.reduceat(local, first) - ROOM, np.maximum.reduceat(local, first) + ROOM
    extent = high - low
    return np.hstack([low[:, :1] * u + low[:, 1:] * v, extent[:, :1] * u, extent[:, 1:] * v, 0 * v]).reshape(-1, 4)
