"""A digest of the kernels' source, had without importing numba."""

import functools
import hashlib
from pathlib import Path


@functools.cache
def kernels_fingerprint() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
