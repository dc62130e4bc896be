"""The cross-check: the GPU's picture against the reference's. docs/check.md states the rules."""

from dataclasses import dataclass, replace

import numpy as np

from viewer.core.arrays import Bytes, Ints
from viewer.core.monitor import SILENT, Monitor
from viewer.lab.ambiguity import contenders
from viewer.lab.color_range import color_range
from viewer.pipeline.engine import Engine
from viewer.pipeline.frame import Frame
from viewer.scene.shot import Shot


@dataclass(frozen=True)
class Tolerance:
    levels: int  # out of 255, in any channel
    share_over: float  # of the pixels that show a surface
    step: float  # the driver's sub-pixel precision, in pixels

    @staticmethod
    def of(engine: Engine) -> "Tolerance":
        software = any(name in engine.gpu.driver for name in ("llvmpipe", "softpipe"))
        return Tolerance(*((1, 0.0) if software else (5, 0.001)), 2.0**-engine.gpu.subpixel_bits)


@dataclass(frozen=True, eq=False)
class Verdict:
    gpu: Frame
    reference: Frame
    tolerance: Tolerance
    covered: int  # pixels where either picture shows a surface
    # Pixels, as y * width + x:
    face_wrong: Ints
    face_excused: Ints
    color_wrong: Ints
    color_excused: Ints
    color_error: int  # the largest, out of 255, among the pixels that were not excused

    @property
    def passed(self) -> bool:
        return not len(self.face_wrong) and len(self.color_wrong) <= self.tolerance.share_over * self.covered

    def summary(self) -> dict[str, int | bool]:
        counts = {
            name: len(getattr(self, name)) for name in ("face_wrong", "face_excused", "color_wrong", "color_excused")
        }
        return {"passed": self.passed, "covered": self.covered, **counts, "color_error": self.color_error}


def cross_check(engine: Engine, shot: Shot, monitor: Monitor = SILENT) -> Verdict:
    """It judges the picture under any overlay, and the triangles that are really drawn, such as a solid's voxels."""
    tolerance = Tolerance.of(engine)
    shot = replace(shot, original=None, settings=replace(shot.settings, working=False))
    gpu, reference = (
        engine.draw(replace(shot, settings=replace(shot.settings, backend=backend)), {"face"}, part)
        for backend, part in monitor.each(["gpu", "cpu"])
    )
    assert gpu.face is not None and reference.face is not None
    face, true_face = gpu.face.ravel(), reference.face.ravel()

    # Visibility first: the two may differ only where both are among a pixel's contenders.
    differ = np.flatnonzero(face != true_face)
    rivals = contenders(shot, differ, tolerance.step)
    allowed = rivals.allow(differ, face[differ]) & rivals.allow(differ, true_face[differ])

    # Then colour, where they agree.
    color = gpu.image.reshape(-1, 4)
    error = np.abs(color.astype(np.int16) - reference.image.reshape(-1, 4)).max(axis=1)
    error[differ] = 0
    over = np.flatnonzero(error > tolerance.levels)
    low, high = color_range(shot, over, tolerance.step)
    excused = np.maximum(low - color[over], color[over] - high).max(axis=1) <= tolerance.levels
    error[over[excused]] = 0

    covered = int(((face >= 0) | (true_face >= 0)).sum())
    faces, colors = (differ[~allowed], differ[allowed]), (over[~excused], over[excused])
    return Verdict(gpu, reference, tolerance, covered, *faces, *colors, int(error.max()))


def verdict_map(verdict: Verdict) -> Bytes:
    """The reference, dimmed, with wrong pixels in red and excused ones in blue."""
    image = verdict.reference.image.copy()
    pixels = image.reshape(-1, 4)
    pixels[:, :3] = pixels[:, :3].mean(axis=1, keepdims=True) * 0.35
    pixels[:, 3] = 255
    pixels[np.concatenate([verdict.face_excused, verdict.color_excused]), :3] = 90, 170, 255
    pixels[np.concatenate([verdict.face_wrong, verdict.color_wrong]), :3] = 255, 60, 50
    return image
