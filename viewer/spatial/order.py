"""The painting order of the two methods that have one."""

from dataclasses import replace

from viewer.core.monitor import SILENT, Monitor
from viewer.scene.shot import Shot
from viewer.spatial import bsp, painter
from viewer.spatial.pieces import Pieces

ORDERS = {"painter": painter.pieces, "bsp": bsp.pieces}


def painting_order(shot: Shot, monitor: Monitor = SILENT) -> Pieces:
    """As far as `progress` goes. A sample's offset only slides the picture, so one order serves them all."""
    key = shot.settings.visibility, shot.settings.split
    if key not in shot.memo:
        shot.memo[key] = ORDERS[key[0]](replace(shot, view=shot.view.centred()), monitor)
    pieces: Pieces = shot.memo[key]
    return pieces.first(shot.done(len(pieces)))
