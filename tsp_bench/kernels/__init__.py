"""Compiled loops on plain arrays, with no I/O."""
