"""Turns grids into text, Markdown, LaTeX and HTML."""
