"""What a GPU method draws with: one shot, its upload, its targets, and the compiled programs."""

from dataclasses import dataclass, field, replace

import moderngl

from viewer.core.monitor import Monitor
from viewer.gpu.programs import Program, Programs, Uniforms
from viewer.gpu.source import Defines
from viewer.gpu.targets import Targets
from viewer.gpu.uniforms import camera_uniforms, shading_defines, shading_uniforms
from viewer.gpu.upload import Upload
from viewer.scene.shot import Shot


@dataclass(frozen=True)
class Canvas:
    gl: moderngl.Context
    programs: Programs
    upload: Upload
    targets: Targets
    shot: Shot
    monitor: Monitor
    keep_faces: bool
    counters: dict[str, int | str] = field(default_factory=dict)

    def at_sample(self, offset: tuple[float, float], monitor: Monitor) -> "Canvas":
        return replace(self, shot=self.shot.at_sample(offset), monitor=monitor, keep_faces=False)

    def use(self, *textures: moderngl.Texture, depth_test: bool = False, clear: bool = True) -> None:
        """Draw into these from now on. Every other switch, such as blending, is turned off."""
        if clear:
            for texture in (texture for texture in textures if texture.dtype == "i4"):
                self.use(texture, clear=False)
                self.fullscreen("common/zero.frag", {})
            floats = [texture for texture in textures if texture.dtype != "i4"]
            if floats or depth_test:
                self.targets.framebuffer(floats, depth_test).clear()
        self.targets.framebuffer(textures, depth_test).use()
        self.gl.enable_only(moderngl.DEPTH_TEST if depth_test else moderngl.NOTHING)

    def program(self, *files: str, defines: Defines | None = None, version: int = 330) -> Program:
        """A program, with this shot's camera, lights and tables already set."""
        program = self.programs.get(*files, defines=defines, version=version)
        program.set(camera_uniforms(self.shot))
        program.set(shading_uniforms(self.shot))
        program.set(self.upload.tables(self.shot.materials))
        return program

    def fullscreen(self, fragment: str, uniforms: Uniforms, defines: Defines | None = None) -> None:
        """Run a fragment shader once for every pixel of the targets in use."""
        program = self.program("common/fullscreen.vert", fragment, defines=defines)
        program.set(uniforms)
        program.pulling.render(moderngl.TRIANGLES, 3)

    def shade_faces(self) -> None:
        """The shade stage: from `targets.faces` to `targets.light`."""
        self.use(self.targets.light)
        self.fullscreen("shading/faces.frag", {"u_faces": self.targets.faces}, shading_defines(self.shot))
