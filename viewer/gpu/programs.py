"""Compiles each variant of a program once, and feeds it uniforms and textures by name."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import moderngl
import numpy as np

from viewer.core.errors import UnsupportedError
from viewer.gpu.source import Defines, assemble

Uniforms = Mapping[str, Any]  # numbers, arrays and textures

_STAGES = {".vert": "vertex_shader", ".geom": "geometry_shader", ".frag": "fragment_shader"}
_INTEGER_FORMATS = ("i", "I")


class Program:
    def __init__(self, gl: moderngl.Context, files: tuple[str, ...], defines: Defines, version: int) -> None:
        sources = {_STAGES[PurePath(file).suffix]: assemble(file, defines, version).text for file in files}
        try:
            self.handle = gl.program(**sources)  # type: ignore[arg-type]
        except moderngl.Error as error:
            log = " ".join(str(error).replace("=", "").split())
            raise UnsupportedError(f"the driver cannot compile {', '.join(files)}: {log[:400]}") from None
        self.pulling = gl.vertex_array(self.handle, [])  # for shaders that fetch their own vertices
        self._units: dict[str, int] = {}

    def set(self, uniforms: Uniforms) -> None:
        """A driver drops what a variant does not use, down to the tail of an array, so that is skipped."""
        for name, value in uniforms.items():
            uniform: Any = self.handle.get(name, None)
            if uniform is None:
                continue
            if callable(value):  # a texture that is uploaded only if some program reads it
                value = value()
            if isinstance(value, moderngl.Texture):
                uniform.value = unit = self._units.setdefault(name, len(self._units))
                value.use(unit)
            else:
                data = np.asarray(value, np.int32 if uniform.fmt.endswith(_INTEGER_FORMATS) else np.float32).tobytes()
                size = uniform.array_length * uniform.element_size
                uniform.write(data[:size].ljust(size, b"\0"))

    def release(self) -> None:
        self.pulling.release()
        self.handle.release()


class Programs:
    def __init__(self, gl: moderngl.Context) -> None:
        self._gl = gl
        self._compiled: dict[object, Program] = {}

    def get(self, *files: str, defines: Defines | None = None, version: int = 330) -> Program:
        key = (files, tuple((defines or {}).items()))
        if key not in self._compiled:
            self._compiled[key] = Program(self._gl, files, defines or {}, version)
        return self._compiled[key]

    def release(self) -> None:
        while self._compiled:
            self._compiled.popitem()[1].release()
