"""One module per panel or bar. Each has `draw(bench)`."""
