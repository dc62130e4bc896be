"""Small scenes whose pictures can be worked out by hand."""

import numpy as np

import viewer
from viewer.pipeline.prepare import Preparer, apply_options
from viewer.scene.catalogue import parse_options

SQUARE = [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]


def soup(triangles, **attributes):
    vertices = np.reshape(triangles, (-1, 3))
    return viewer.from_arrays(vertices, np.arange(len(vertices)).reshape(-1, 3), **attributes)


def piercing_triangles(count, seed):
    random = np.random.default_rng(seed)
    return random.uniform(-1, 1, (count, 1, 3)) + random.uniform(-0.9, 0.9, (count, 3, 3))


def pixel_camera(width, height):
    """One scene unit to a pixel, with (0, 0) at the bottom left corner of the picture."""
    centre = width / 2, height / 2
    return {
        "size": (width, height),
        "projection": "orthographic",
        "height": height,
        "eye": (*centre, 10),
        "target": (*centre, 0),
    }


def shot_of(scene, **options):
    scene = viewer.load(scene) if not isinstance(scene, viewer.Scene) else scene
    return Preparer().shot(apply_options(scene, parse_options(options)))


def toml_object(vertices, faces=None, **keys):
    faces = faces or [list(range(len(vertices)))]
    lines = [f"{name} = {value!r}" for name, value in keys.items()]
    return "\n".join(
        ["[[objects]]", f"vertices = {np.asarray(vertices, float).tolist()}", f"faces = {faces}", *lines, ""]
    )
