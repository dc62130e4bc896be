"""Keeps each pane's picture up to date, and draws only the panes that have changed."""

from collections.abc import Callable, Mapping

import moderngl

from viewer.app.painter import Failure, Painter, Painting, Request
from viewer.core.arrays import Bytes
from viewer.pipeline.engine import Engine
from viewer.pipeline.prepare import Preparer

SLOW = 0.3  # seconds before a pane shows its progress


class Pictures:
    """The reference has a thread of its own, so that a slow pane does not hold the others back."""

    def __init__(self, gpu: Engine, wake: Callable[[], None]) -> None:
        preparer = Preparer()
        self._painters = {"gpu": Painter("gpu", gpu, preparer, wake), "cpu": Painter("cpu", Engine(), preparer, wake)}
        self._asked: dict[str, object] = {}
        self._stale: dict[int, Painter] = {}
        self.paintings: dict[int, Painting] = {}  # the last good one of each pane
        self.failures: dict[int, Failure] = {}

    def update(self, wanted: Mapping[int, Request]) -> None:
        self.paintings = {pane: painting for pane, painting in self.paintings.items() if pane in wanted}
        self.failures = {
            pane: failure for pane, failure in self.failures.items() if failure.request == wanted.get(pane)
        }
        self._stale = {}
        for name, painter in self._painters.items():
            own = {
                pane: request
                for pane, request in wanted.items()
                if (request.scene.settings.backend == "cpu") == (name == "cpu") and pane not in self.failures
            }
            stale = {pane: request for pane, request in own.items() if not self._shows(pane, request)}
            rough = {} if stale else {pane: self.paintings[pane] for pane in own if not self.paintings[pane].polished}
            self._stale |= dict.fromkeys(stale, painter)
            if self._asked.get(name) != (stale, rough):
                self._asked[name] = stale, rough
                if stale:
                    painter.paint(stale)
                elif rough:
                    painter.polish(rough)
                else:
                    painter.worker.submit(None)

    @property
    def current(self) -> bool:
        """Every pane shows the scene as it is now."""
        return not self._stale

    def progress(self, pane: int) -> float | None:
        """How far a pane's picture has come, if it is taking long."""
        painter = self._stale.get(pane)
        return painter.worker.fraction if painter and painter.worker.busy_for > SLOW else None

    def close(self) -> None:
        self._painters["gpu"].worker.close()
        self._painters["cpu"].worker.close(patience=0.5)  # it may be compiling, and holds nothing to release

    def _shows(self, pane: int, request: Request) -> bool:
        return pane in self.paintings and self.paintings[pane].request == request

    def collect(self) -> None:
        """Take in the pictures that have been finished."""
        for painter in self._painters.values():
            while not painter.results.empty():
                for pane, result in painter.results.get().items():
                    if isinstance(result, Failure):
                        self.failures[pane] = result
                    elif self._stale.get(pane) is painter or self._shows(pane, result.request):
                        self.paintings[pane] = result  # anything else is for a request that was withdrawn


class Textures:
    """The window's copy of each picture. One is uploaded only when its image is a new one."""

    def __init__(self, gl: moderngl.Context) -> None:
        self._gl = gl
        self._held: dict[int, tuple[Bytes, moderngl.Texture]] = {}

    def holding(self, slot: int, image: Bytes) -> int:
        """The OpenGL name of a texture with this image in it."""
        old, texture = self._held.get(slot, (None, None))
        if texture is None or texture.size != image.shape[1::-1]:
            if texture:
                texture.release()
            texture = self._gl.texture((image.shape[1], image.shape[0]), 4, image)
        elif old is not image:
            texture.write(image)
        self._held[slot] = image, texture
        return texture.glo

    def release(self) -> None:
        while self._held:
            self._held.popitem()[1][1].release()
