"""The compiled inner loops of our algorithms, written for numba.

Kernels work on plain arrays that the stages in `algorithms/builtin/` hand them, and do no I/O. A *slot* is a
city's place in the k-d tree of `space/tree.py`. Planar kernels number the cities by slot, so that cities
close together are close in memory.
"""
