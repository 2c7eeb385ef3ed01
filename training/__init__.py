"""Fits the line finder's weights to simulated sound. See docs/lines.md."""
