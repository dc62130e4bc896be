"""Host structures that both back ends use. The cross-check is blind to them, so tests hold them to the z-buffer."""
