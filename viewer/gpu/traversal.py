"""Runs a fragment shader that follows a ray through a tree, pass after pass, until every pixel has finished."""

from typing import Any

import numpy as np

from viewer.gpu.canvas import Canvas
from viewer.gpu.programs import Uniforms
from viewer.gpu.resources import read

FINISHED = -1  # see shaders/visibility/traversal.glsl
PIXELS_AT_ONCE = 1 << 18  # keeps each draw short, for the driver's watchdog and for a chance to cancel


def traverse(canvas: Canvas, shader: str, uniforms: Uniforms) -> Any:
    """Fills `targets.faces`, and returns every pixel's last state."""
    view, geometry = canvas.shot.view, canvas.shot.geometry
    directions, starts = view.rays(geometry.origin)
    from_middle = np.array([[1, 0, 0], [0, 1, 0], [*np.divide(view.size, 2), 1]])
    rays = {"u_ray_starts": from_middle @ starts / geometry.bounds.radius, "u_ray_directions": from_middle @ directions}
    rays["u_ray_down"] = -view.axes[1]

    (last, new), (width, height) = canvas.targets.states, view.size
    resume, finished = False, 0.0
    while finished < 1:
        canvas.use(new, clear=False)
        monitor = canvas.monitor.part(finished, finished + (1 - finished) * (0.5 if resume else 0.9))
        for rows in monitor.slices(height, max(PIXELS_AT_ONCE // width, 1)):
            with canvas.scissored((0, rows.start, width, rows.stop - rows.start)):
                canvas.fullscreen(shader, {**uniforms, **rays, "u_state": last, "u_resume": resume})
            canvas.gl.finish()
        state = read(new)
        last, new, resume, finished = new, last, True, float((state[..., 1] == FINISHED).mean())
    canvas.copy_faces(last)
    return state
