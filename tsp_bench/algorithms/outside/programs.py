"""Any program as a stage: it reads a TSPLIB file and writes a tour file. No shell is involved."""

import contextlib
import hashlib
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from tsp_bench.algorithms.outside.peers import LKH_LONGEST, whole_matrix
from tsp_bench.algorithms.protocol import Attempt, Step
from tsp_bench.errors import InputError, TspBenchError, unknown_name
from tsp_bench.formats.source import read_source
from tsp_bench.formats.tours import read_tour, tsplib_tour_text
from tsp_bench.formats.tsplib import tsplib_text
from tsp_bench.instance import Instance, InvalidTourError
from tsp_bench.metrics import Ints

PLACEHOLDERS = ("instance", "tour", "seed", "start", "initial_tour", "parameters", "python")
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_SCRIPT_SUFFIXES = (".py", ".sh", ".jar", ".js", ".jl", ".pl", ".r", ".rb")


class CrashError(TspBenchError):
    """A program was ended by a signal."""


@dataclass(frozen=True)
class ExecutableStage:
    name: str
    command: tuple[str, ...]
    parameters: str  # the text of the file that {parameters} names
    folder: Path  # the config's; the program runs there

    @property
    def label(self) -> str:
        return self.name

    @property
    def placeholders(self) -> set[str]:
        return set(_PLACEHOLDER.findall("\n".join((*self.command, self.parameters))))

    @cached_property
    def source(self) -> str:
        digest = hashlib.sha256(repr((self.command, self.parameters)).encode())
        scripts = [self.folder / word for word in self.command[1:] if word.lower().endswith(_SCRIPT_SUFFIXES)]
        program = None if self.command[0] == "{python}" else self.program()
        for path in [*([Path(program)] if program else []), *scripts]:
            with contextlib.suppress(OSError):
                digest.update(path.read_bytes())
        return digest.hexdigest()[:16]

    def program(self) -> str | None:
        word = self.command[0].replace("{python}", sys.executable)
        return shutil.which(self.folder / Path(word).expanduser() if "/" in word else word)

    def check_placeholders(self) -> None:
        for placeholder in sorted(self.placeholders - set(PLACEHOLDERS)):
            raise InputError(unknown_name("placeholder", placeholder, PLACEHOLDERS))
        for placeholder in sorted({"instance", "tour"} - self.placeholders):
            raise InputError(f"{{{placeholder}}} is never used. Put it where the program expects that file.")

    def load(self) -> Step:
        return self._run

    def _run(self, attempt: Attempt, tour: Ints | None) -> Ints:
        began = time.perf_counter()
        instance = _as_tsplib(attempt.instance)
        with tempfile.TemporaryDirectory() as scratch:
            values = {
                "instance": f"{scratch}/instance.tsp",
                "tour": f"{scratch}/result.tour",
                "initial_tour": f"{scratch}/initial.tour",
                "parameters": f"{scratch}/run.par",
                "seed": str(attempt.seed % (2**31 - 1) + 1),
                "start": str(attempt.start + 1),
                "python": sys.executable,
            }
            command, (parameters,) = (
                [_PLACEHOLDER.sub(lambda found: values[found[1]], text) for text in texts]
                for texts in (self.command, [self.parameters])
            )
            Path(values["instance"]).write_text(tsplib_text(instance))
            Path(values["parameters"]).write_text(parameters)
            if tour is not None:
                Path(values["initial_tour"]).write_text(tsplib_tour_text(instance, tour))
            seconds = self._call(command, Path(scratch))
            if not Path(values["tour"]).exists():
                raise InvalidTourError("the program wrote no tour file")
            try:
                result = read_tour(read_source(Path(values["tour"])), instance)
            except InputError as error:
                raise InvalidTourError(str(error).replace(f"{scratch}/", "")) from error
        attempt.tally.untimed_seconds += time.perf_counter() - began - seconds  # our files are not its work
        return result

    def _call(self, command: list[str], scratch: Path) -> float:
        program = self.program()
        if program is None:
            raise TspBenchError(f"the program {command[0]} is not found on this machine")
        with (scratch / "output.log").open("w+b") as output:
            began = time.perf_counter()
            code = subprocess.call(
                [program, *command[1:]],
                cwd=self.folder if self.folder.is_dir() else scratch,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
            seconds = time.perf_counter() - began
            output.seek(max(0, output.seek(0, 2) - 300))
            last_words = output.read().decode(errors="replace").strip().rpartition("\n")[2]
        if code:
            ending = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
            raise (CrashError if code < 0 else TspBenchError)(
                f"{self.name} {ending}: {last_words}".rstrip(": ")
            )
        return seconds


def _as_tsplib(instance: Instance) -> Instance:
    """The same problem with cities from 1, and with whole distances, scaled up where they were not."""
    data = instance.data
    if instance.metric == "GREAT_CIRCLE":
        return Instance("instance", "GEOM", data)
    if instance.metric == "EUCLIDEAN":
        shifted = data - data.min(axis=0)
        return Instance("instance", f"EUC_{data.shape[1]}D", shifted * (LKH_LONGEST / (shifted.max() or 1)))
    if not instance.integral:
        return Instance(
            "instance", "EXPLICIT", weights=whole_matrix(instance, LKH_LONGEST).astype(np.float64)
        )
    return Instance("instance", instance.metric, instance.coordinates, instance.weights)
