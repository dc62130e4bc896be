"""The cross-check: the GPU's picture against the reference's. docs/check.md states the rules."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from viewer.core.arrays import Bools, Bytes, Ints
from viewer.core.monitor import SILENT, Monitor
from viewer.cpu import display
from viewer.cpu.backend import find_visible
from viewer.cpu.shade import shade
from viewer.lab.ambiguity import contenders
from viewer.pipeline.engine import Engine
from viewer.pipeline.frame import Frame
from viewer.scene.shot import GRAZING, Shot, sample_offsets

GRAZING_DOUBT = 10 * GRAZING  # how far float32 may move N.L
LIGHT_DOUBT = 1e-6  # and how far it may move the light itself, which matters at the foot of a steep gamma curve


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
    tolerance = Tolerance.of(engine)
    gpu, reference = (
        engine.draw(replace(shot, settings=replace(shot.settings, backend=backend)), {"face"}, part)
        for backend, part in monitor.each(["gpu", "cpu"])
    )
    assert gpu.face is not None and reference.face is not None
    face, true_face = gpu.face.ravel(), reference.face.ravel()

    # Visibility first: the GPU may differ only by showing another of a pixel's contenders.
    differ = np.flatnonzero(face != true_face)
    allowed = contenders(shot, differ, tolerance.step).allow(differ, face[differ])

    # Then colour, where they agree.
    color = gpu.image.reshape(-1, 4)
    error = np.abs(color.astype(np.int16) - reference.image.reshape(-1, 4)).max(axis=1)
    error[differ] = 0
    over = np.flatnonzero(error > tolerance.levels)
    excused = _on_a_discontinuity(shot, over, color[over], face[over], tolerance)
    error[over[excused]] = 0

    covered = int(((face >= 0) | (true_face >= 0)).sum())
    return Verdict(
        gpu,
        reference,
        tolerance,
        covered,
        differ[~allowed],
        differ[allowed],
        over[~excused],
        over[excused],
        int(error.max()),
    )


def _on_a_discontinuity(shot: Shot, pixels: Ints, color: Bytes, face: Ints, tolerance: Tolerance) -> Bools:
    """Which of these pixels have a colour that the driver's precision explains."""
    if not len(pixels):
        return np.zeros(0, bool)
    low, high = _color_range(shot, pixels, tolerance.step)
    excused: Bools = np.maximum(low - color, color - high).max(axis=1) <= tolerance.levels
    if shot.settings.samples == 1:
        return excused | contenders(shot, pixels, tolerance.step).slivers(pixels, face)
    # The face buffer speaks for the centre alone. Any other sample may have landed on another contender.
    for offset in sample_offsets(shot.settings.samples):
        excused |= contenders(shot.at_sample(offset), pixels, tolerance.step).in_doubt(pixels)
    return excused


def _color_range(shot: Shot, pixels: Ints, step: float) -> tuple[Ints, Ints]:
    """The least and most that the reference gives when each sample, and the N.L cut-off, is nudged by rounding."""
    low, high = np.zeros((2, len(pixels), 4))
    for offset in sample_offsets(shot.settings.samples):
        sample = shot.at_sample(offset)
        visible = find_visible(sample).only(pixels)
        lights = []
        for dx, dy, grazing in product((-step, step), (-step, step), (-GRAZING_DOUBT, GRAZING_DOUBT)):
            shown, light = shade(replace(sample.at_sample((dx, dy)), grazing=grazing), visible)
            lights.append(light)
        rows = np.searchsorted(pixels, shown)
        low[rows] += np.min(lights, axis=0) / shot.settings.samples
        high[rows] += np.max(lights, axis=0) / shot.settings.samples
    doubt = np.array([LIGHT_DOUBT] * 3 + [0])
    darkest, brightest = (display.encode(shot, display.over_backdrop(shot, end)) for end in (low - doubt, high + doubt))
    return darkest.astype(np.int16), brightest.astype(np.int16)


def verdict_map(verdict: Verdict) -> Bytes:
    """The reference, dimmed, with wrong pixels in red and excused ones in blue."""
    image = verdict.reference.image.copy()
    pixels = image.reshape(-1, 4)
    pixels[:, :3] = pixels[:, :3].mean(axis=1, keepdims=True) * 0.35
    pixels[:, 3] = 255
    pixels[np.concatenate([verdict.face_excused, verdict.color_excused]), :3] = 90, 170, 255
    pixels[np.concatenate([verdict.face_wrong, verdict.color_wrong]), :3] = 255, 60, 50
    return image
