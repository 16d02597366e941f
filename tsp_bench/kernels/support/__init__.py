"""Compiling, vectors, memory and random numbers."""
