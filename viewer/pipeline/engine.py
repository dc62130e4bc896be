"""Chooses the back end for a Shot, and runs it. Each back end is imported only when it is first needed."""

from collections.abc import Callable, Set
from typing import TYPE_CHECKING, Any

from viewer.core.errors import UnsupportedError
from viewer.core.monitor import SILENT, Monitor
from viewer.pipeline.frame import Frame
from viewer.scene.shot import Shot

if TYPE_CHECKING:
    import moderngl

    from viewer.gpu.backend import GpuBackend


class Engine:
    def __init__(self, open_context: "Callable[[], moderngl.Context] | None" = None) -> None:
        """By default, the context is a headless one."""
        self._open_context = open_context
        self._gpu: GpuBackend | None = None
        self.no_opengl = ""  # why not, once the search has failed

    @property
    def gpu(self) -> "GpuBackend":
        if self.no_opengl:
            raise UnsupportedError(self.no_opengl)
        if self._gpu is None:
            from viewer.gpu.backend import GpuBackend
            from viewer.gpu.context import open_headless

            try:
                self._gpu = GpuBackend((self._open_context or open_headless)())
            except UnsupportedError as error:
                self.no_opengl = str(error)
                raise
        return self._gpu

    def draw(self, shot: Shot, buffers: Set[str] = frozenset(), monitor: Monitor = SILENT) -> Frame:
        notes = _notes(shot)
        backend = shot.settings.backend
        if backend == "auto":
            backend = "gpu" if self._has_opengl() else "cpu"
            if backend == "cpu":
                notes.append(f"The CPU reference is drawing, because {self.no_opengl}")
        if backend == "gpu":
            picture = self.gpu.draw(shot, buffers, monitor)
        else:
            from viewer.cpu.backend import draw

            picture = draw(shot, buffers, monitor)

        settings, triangles = shot.settings, len(shot.geometry.triangles)
        stats: dict[str, Any] = {
            "backend": backend,
            "stages": dict.fromkeys(("visibility", "shade", "display"), backend),
            "visibility": settings.visibility,
            "shading": settings.shading,
            "model": settings.model,
            "size": list(settings.size),
            "samples": settings.samples,
            "triangles": triangles,
            "triangles_shaded": triangles,
            **picture.counters,
            "notes": notes,
        }
        return Frame(picture.image, stats, picture.linear, picture.depth, picture.face)

    def close(self) -> None:
        if self._gpu:
            self._gpu.release()
            self._gpu = None

    def _has_opengl(self) -> bool:
        try:
            return self.gpu is not None
        except UnsupportedError:
            return False


def _notes(shot: Shot) -> list[str]:
    """What the picture leaves out."""
    if any(material.kt > 0 for material in shot.materials):
        return ["The z-buffer keeps one surface per pixel, so transparent ones are drawn opaque."]
    return []
