"""The lighting equation: I = emission + ka S_d I_a + the sum over lights of f(d) I_l reflected(N, L, V)."""

from importlib import import_module

import numpy as np

from viewer.core.arrays import Floats, dot, length, unit
from viewer.cpu.surface import Points
from viewer.scene.methods import file_stem
from viewer.scene.options import Light
from viewer.scene.shot import Shot
from viewer.scene.view import View


def lit(shot: Shot, points: Points) -> Floats:
    """(k, 3): the light that leaves each point toward the eye. The normals have length 1."""
    model = import_module(f"viewer.cpu.models.{file_stem(shot.settings.model)}")
    m, N, V = points.materials(shot), points.normal, toward_eye(shot.view, points.position)
    emitted = model.emitted(m) if hasattr(model, "emitted") else m.emission
    ambient = model.ambient(m) if hasattr(model, "ambient") else m.ka * m.color
    total = emitted + ambient * shot.world.ambient
    for light in shot.lights:
        L, f = _arriving(light, points.position)
        facing = dot(N, L) > shot.grazing
        total += facing * f * np.multiply(light.color, light.intensity) * model.reflected(m, N, L, V)
    return total


def toward_eye(view: View, position: Floats) -> Floats:
    return unit(view.eye - position) if view.perspective else -view.forward


def _arriving(light: Light, position: Floats) -> tuple[Floats, Floats]:
    """The direction to a light, and the share of it that arrives."""
    if light.type == "directional":
        return -unit(np.divide(light.direction, max(map(abs, light.direction)))), np.ones(1)
    d, (a0, a1, a2) = length(light.position - position), light.attenuation
    return unit(light.position - position), 1 / np.maximum(1, a0 + a1 * d + a2 * d**2)
