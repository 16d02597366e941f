"""Intervals, tests, and what traces say."""
