"""Distances, the tree and neighbour lists."""
