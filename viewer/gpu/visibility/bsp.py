"""The BSP tree. spatial/bsp.py finds the order, and it is painted just as the depth sort's is."""

from viewer.gpu.visibility.painter import draw

__all__ = ["draw"]
