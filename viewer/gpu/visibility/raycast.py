"""Ray casting in a fragment shader, through the hierarchy of boxes that spatial/bvh.py builds."""

from dataclasses import replace

import numpy as np

from viewer.gpu.canvas import Canvas
from viewer.gpu.programs import Uniforms
from viewer.gpu.resources import Owner
from viewer.gpu.traversal import traverse
from viewer.spatial.bvh import hierarchy_of, skips


def draw(canvas: Canvas) -> None:
    shot = canvas.shot
    tree, rays = hierarchy_of(shot.geometry, canvas.monitor.part(0, 0.3)), shot.done(shot.view.pixel_count)

    def upload(owner: Owner) -> Uniforms:
        boxes = tree.boxes / shot.geometry.bounds.radius
        boxes += np.array([[-3e-7], [3e-7]]) * np.abs(boxes).max(axis=(1, 2), keepdims=True)  # outward, past rounding
        # A float32 holds these whole numbers exactly, since the method's limit keeps them below 2 ** 24.
        links = np.stack([tree.first, np.where(tree.count > 0, tree.count, -tree.axis - 1)], axis=1)
        return {
            "u_boxes": owner.table(np.dstack([boxes, links]).reshape(-1, 4)),
            "u_skips": owner.table(skips(tree.first, tree.count, tree.axis).reshape(-1, 1)),
            "u_members": owner.table(tree.faces[:, None]),
        }

    uniforms = {**canvas.upload.derived(tree, upload), "u_rays": rays}
    state = traverse(replace(canvas, monitor=canvas.monitor.part(0.3, 1)), "visibility/raycast.frag", uniforms)
    canvas.tally.marks = state[..., 2]
    canvas.tally.counters |= {"rays": rays, "tests": int(state[..., 2].sum())}
    canvas.shade_faces()
