"""Kernels that shorten a tour."""
