"""What a visibility method hands to the shade stage."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from viewer.core.arrays import Ints


@dataclass(frozen=True)
class Visible:
    """The surfaces that the eye sees, in order of pixel."""

    pixel: Ints  # (k,) y * width + x
    face: Ints  # (k,)
    counters: dict[str, int | str] = field(default_factory=dict)

    @staticmethod
    def from_faces(faces: Ints, **counters: int | str) -> "Visible":
        """From a triangle for each pixel, or -1."""
        pixel = np.flatnonzero(faces >= 0)
        return Visible(pixel, faces.ravel()[pixel], counters)

    def frontmost(self, pixel_count: int) -> NDArray[np.int32]:
        faces = np.full(pixel_count, -1, np.int32)
        faces[self.pixel] = self.face
        return faces

    def only(self, pixels: Ints) -> "Visible":
        keep = np.isin(self.pixel, pixels)
        return Visible(self.pixel[keep], self.face[keep])
