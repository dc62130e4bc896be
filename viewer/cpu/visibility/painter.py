"""The depth sort. spatial/painter.py finds the order, and all that is left is to paint in it."""

from viewer.core.monitor import Monitor
from viewer.cpu.painting import paint_pieces
from viewer.cpu.visible import Findings
from viewer.scene.shot import Shot
from viewer.spatial.order import painting_order


def find(shot: Shot, monitor: Monitor) -> Findings:
    return paint_pieces(shot, painting_order(shot, monitor))
