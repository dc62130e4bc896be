"""One module per visibility method. Each has `find(shot, monitor) -> Findings`."""
