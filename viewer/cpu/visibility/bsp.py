"""The BSP tree. spatial/bsp.py finds the order, and it is painted just as the depth sort's is."""

from viewer.cpu.visibility.painter import find

__all__ = ["find"]
