"""Facts about this machine and installation, for the provenance of results."""

import contextlib
import functools
import platform
import subprocess
from importlib.metadata import version
from pathlib import Path

from tsp_bench.kernels.support.fingerprint import kernels_fingerprint
from tsp_bench.version import __version__


@functools.cache
def host_name() -> str:
    return platform.node()


@functools.cache
def cpu_name() -> str:
    with contextlib.suppress(OSError, subprocess.CalledProcessError):
        if platform.system() == "Darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
        facts = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
        if "model name" in facts:  # virtual machines often give only a brand, so the model is added
            return f"{facts['model name']} (family {facts.get('cpu family')}, model {facts.get('model')})"
    return platform.processor() or platform.machine()


@functools.cache
def build_name() -> str:
    """Tells apart two checkouts of one version whose kernels, and so whose times, differ."""
    return f"{__version__}+{kernels_fingerprint()[:8]}"


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "llvmlite")}
    return {"tspbench": __version__, "python": platform.python_version(), **libraries}
