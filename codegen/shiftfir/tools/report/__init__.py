"""Plots, and the page that shows a colleague why a filter is safe."""
