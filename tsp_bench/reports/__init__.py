"""Summaries, tables, statistics and pictures, all computed from stored runs."""
