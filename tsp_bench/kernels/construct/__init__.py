"""Kernels that build a tour."""
