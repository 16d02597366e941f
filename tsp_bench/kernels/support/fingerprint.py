"""A digest of the kernels' source, had without importing numba."""

import functools
import hashlib
from pathlib import Path


@functools.cache
def kernels_fingerprint() -> str:
    digest = hashlib.sha256()
    kernels = Path(__file__).parent.parent
    constants = [kernels.with_name(name) for name in ("limits.py", "metrics.py")]  # which are compiled in
    for path in [*sorted(kernels.rglob("*.py")), *constants]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
