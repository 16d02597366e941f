"""Decides whether the kernels may use numba's private parts.

Those halve the time of compiling, but another version may rename them, or compile wrong code with them.
Add a version here only after `make test-quick` has passed with it in this list.
"""

import numba

TESTED_VERSIONS = ("0.62.1", "0.63.1", "0.64.0", "0.65.1", "0.66.0", "0.67.0", "0.68.0", "0.68.1")
IS_TESTED = numba.__version__ in TESTED_VERSIONS
