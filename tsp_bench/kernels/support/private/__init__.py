"""All that rests on numba's private parts. It is imported only for the versions in `versions.py`."""
