"""The window: panes, panels, and the threads that draw for them."""
