"""The display stage: from linear light to what the screen gets."""

import numpy as np

from viewer.core import srgb
from viewer.core.arrays import Bytes, Floats
from viewer.scene.shot import Shot


def over_backdrop(shot: Shot, light: Floats) -> Floats:
    """Premultiplied RGBA, laid over the background."""
    return light + np.maximum(1 - light[..., 3:], 0) * shot.backdrop


def encode(shot: Shot, total: Floats) -> Bytes:
    """To 8 bits, with straight alpha."""
    alpha, gamma = total[..., 3:], shot.settings.gamma
    color: Floats = np.clip(total[..., :3] / np.where(alpha > 0, alpha, 1), 0, 1)
    color = srgb.from_linear(color) if gamma == "srgb" else color ** (1 / gamma)
    return np.rint(255 * np.concatenate([color, alpha.clip(0, 1)], axis=-1)).astype(np.uint8)
