"""Records where results come from: the command, the versions and the machine."""

import contextlib
import datetime
import functools
import platform
import subprocess
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tsp_bench.algorithms.solvers.availability import SOLVERS
from tsp_bench.cores import usable_cores
from tsp_bench.experiment.plan.experiment import Experiment
from tsp_bench.experiment.plan.settings import OPTIONS
from tsp_bench.instance import Instance, batch_of, joint_fingerprint
from tsp_bench.instances.catalog import entry_with_same_content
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
    """Return the version, with a digest of the kernels.

    Tells apart two checkouts of one version whose kernels, and so whose times, differ.
    """
    return f"{__version__}+{kernels_fingerprint()[:8]}"


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "llvmlite")}
    return {"tspbench": __version__, "python": platform.python_version(), **libraries}


def _solver_versions(experiment: Experiment) -> dict[str, str]:
    algorithms = [*experiment.algorithms.values(), *filter(None, [experiment.reference_solver])]
    found = {
        name: each
        for one in algorithms
        for stage in one.all_stages
        for name, each in stage.versions().items()
    }
    concorde = SOLVERS["concorde"]
    if experiment.prove and concorde.is_available():
        found["concorde"] = concorde.version().partition(" ")[2]
    return found


def provenance_of(
    experiment: Experiment, instances: list[Instance], executor: str, calls: dict[str, str] | None = None
) -> dict[str, Any]:
    checksums = {}
    batches = defaultdict(list)
    for instance in instances:
        if batch := batch_of(instance.name):
            batches[batch].append(instance.fingerprint)
            continue
        entry = entry_with_same_content(instance)
        tsplib = {"tsplib_sha256": entry.sha256} if entry and entry.sha256 else {}
        checksums[instance.name] = {"fingerprint": instance.fingerprint, **tsplib}
    checksums |= {batch: {"fingerprint": joint_fingerprint(members)} for batch, members in batches.items()}
    return {
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "config": {
            "tables": [table._asdict() for table in experiment.tables],
            "instances": experiment.instances,
            **{option.name: getattr(experiment, option.name) for option in OPTIONS if option.is_recorded},
            "references": experiment.references,
            "read": vars(experiment.read),
        },
        "executor": executor,
        "versions": versions() | _solver_versions(experiment),
        "machine": {
            "host": host_name(),
            "cpu": cpu_name(),
            "cores": usable_cores(),
            "system": platform.system(),
        },
        "sources": {spec: algorithm.code_digest for spec, algorithm in experiment.algorithms.items()},
        "checksums": checksums,
        "calls": calls or {},
    }
