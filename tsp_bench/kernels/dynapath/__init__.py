"""The exact shortest path through a window of cities."""
