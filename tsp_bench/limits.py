"""The sizes past which input is refused, before anything of that size is allocated."""

MAX_CITIES = 10_000_000  # below 2**24: the kernels pack two city numbers into one double
MAX_MATRIX_CITIES = 10_000
MAX_FILE_BYTES = 512 * 2**20  # after decompression
MAX_MAGNITUDE = 1e13  # keeps the length of the widest window an exact integer in a double
MAX_WINDOW = 63
MAX_TABLE_WINDOW = 20  # the dynamic programme's table doubles with each city
MAX_RUNS = 1_000_000  # of one algorithm on one instance
MAX_PROOF_CITIES = 500  # the exact search packs an edge's number and its weight into one integer
MAX_SWEEP = 10_000  # algorithms that one config's sweep, or one spec's globs, expand to
FEW_CITIES = 256  # no limit: up to here, FI scans all cities faster than it builds a tree

# The guarantee of every exact search: with whole distances it is exact, and otherwise no solution is
# shorter than its result by more than this share of that result.
PROOF_TOLERANCE = 1e-9
