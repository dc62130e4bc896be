"""The z-buffer (Catmull 1974): take the triangles in any order, and keep the nearest depth at each pixel."""

import numpy as np

from viewer.core.arrays import Floats, Ints
from viewer.core.jit import jit
from viewer.core.monitor import Monitor
from viewer.cpu.facets import project
from viewer.cpu.scan import Spans, spans_of
from viewer.cpu.visible import Visible
from viewer.scene.shot import Shot


def find(shot: Shot, monitor: Monitor) -> Visible:
    width, height = shot.view.size
    nearest, faces = np.full((height, width), np.inf), np.full((height, width), -1, np.int32)
    for spans in spans_of(project(shot), shot.view.size, monitor):
        _keep_nearest(spans, nearest, faces)
    return Visible.from_faces(faces)


@jit
def _keep_nearest(spans: Spans, nearest: Floats, faces: Ints) -> None:
    for span in spans:
        y = span["y"]
        for x in range(span["start"], span["stop"]):
            key = span["key"] + span["slope"] * (x - span["start"])
            if key < nearest[y, x]:
                nearest[y, x] = key
                faces[y, x] = span["face"]
