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
from typing import BinaryIO

from tsp_bench.algorithms.outside.scaling import as_tsplib
from tsp_bench.algorithms.protocol import Attempt, Step
from tsp_bench.errors import InputError, TspBenchError, unknown_name
from tsp_bench.formats.source import read_source
from tsp_bench.formats.tours import read_tour, tsplib_tour_text
from tsp_bench.formats.tsplib import tsplib_text
from tsp_bench.instance import InvalidTourError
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
        instance = as_tsplib(attempt.instance)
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
            seconds, last_words = self._call(command, Path(scratch))
            if not Path(values["tour"]).exists():
                raise InvalidTourError(f"the program wrote no tour file: {last_words}".rstrip(": "))
            try:
                result = read_tour(read_source(Path(values["tour"])), instance)
            except InputError as error:
                raise InvalidTourError(str(error).replace(f"{scratch}/", "")) from error
        attempt.tally.untimed_seconds += time.perf_counter() - began - seconds  # our files are not its work
        return result

    def _call(self, command: list[str], scratch: Path) -> tuple[float, str]:
        """The program's time, and its last words."""
        program = self.program()
        if program is None:
            raise TspBenchError(f"the program {command[0]} is not found on this machine")
        with (scratch / "out.log").open("w+b") as output, (scratch / "err.log").open("w+b") as errors:
            began = time.perf_counter()
            code = subprocess.call(
                [program, *command[1:]],
                cwd=self.folder if self.folder.is_dir() else scratch,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
            )
            seconds = time.perf_counter() - began
            last_words = _last_line(errors) or _last_line(output)
        if code:
            ending = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
            raise (CrashError if code < 0 else TspBenchError)(
                f"{self.name} {ending}: {last_words}".rstrip(": ")
            )
        return seconds, last_words


def _last_line(log: BinaryIO) -> str:
    log.seek(max(0, log.seek(0, 2) - 300))
    return log.read().decode(errors="replace").strip().rpartition("\n")[2]
