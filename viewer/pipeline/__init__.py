"""Renderer and Frame: applies the options, picks a route for each stage, and runs it."""
