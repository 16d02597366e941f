"""Turns text, workbooks, arrays, GeoJSON and Python objects into rows, and reads their cells."""
