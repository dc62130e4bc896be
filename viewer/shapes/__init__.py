"""Built-in shapes. Each is a function from a resolution to a Mesh."""

from collections.abc import Callable, Mapping
from functools import lru_cache

from viewer.scene.mesh import Mesh
from viewer.scene.model import Shape
from viewer.shapes import primitives, teapot

SHAPES: Mapping[str, Callable[[int], Mesh]] = {
    "sphere": primitives.sphere,
    "torus": primitives.torus,
    "box": primitives.box,
    "plane": primitives.plane,
    "roof": primitives.roof,
    "ripple": primitives.ripple,
    "teapot": teapot.teapot,
}


@lru_cache(maxsize=16)
def build(shape: Shape) -> Mesh:
    """Equal shapes share one Mesh, and so one set of normals and one upload."""
    return SHAPES[shape.name](shape.detail.resolution)
