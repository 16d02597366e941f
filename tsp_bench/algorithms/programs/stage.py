"""Any program as a stage: it reads an instance and writes a tour, by files or by its standard streams.

No shell is involved.
"""

import contextlib
import dataclasses
import difflib
import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tsp_bench.algorithms.functions.results import check_claim
from tsp_bench.algorithms.programs.scaling import as_tsplib, without_ids
from tsp_bench.algorithms.programs.text import instance_text, tour_in_output
from tsp_bench.algorithms.programs.watch import ProgramWatch
from tsp_bench.algorithms.running.arguments import Arguments, arguments_text, check_names, values_of
from tsp_bench.algorithms.running.context import RunContext, Step
from tsp_bench.algorithms.running.stage import Stage
from tsp_bench.errors import InputError, TspBenchError, unknown_name
from tsp_bench.formats.tours.lengths import StatedLength
from tsp_bench.formats.writing import tsplib_tour_text
from tsp_bench.instance import Instance, InvalidTourError
from tsp_bench.metrics import Ints
from tsp_bench.outputs import note_input

PLACEHOLDERS = ("instance", "tour", "seed", "start", "initial_tour", "parameters", "python", "seconds")
RUSAGE_BYTES = 1 if sys.platform == "darwin" else 1024
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_SCRIPT_SUFFIXES = (".py", ".sh", ".jar", ".js", ".jl", ".pl", ".r", ".rb")
_OUTPUT_BYTES = 2**17  # a Java stack may have 1,024 lines
# What stands around a Java exception: its thread, and lines such as "\tat Tsp.main(Tsp.java:7)".
_JAVA_STACK = re.compile(r'(?m)^Exception in thread ".*?" |^\t(at |\.\.\. \d+ more).*\n?')


class CrashError(TspBenchError):
    """A program was ended by a signal."""


class ProgramResult(NamedTuple):
    tour: Ints
    output: str  # the end of what it printed


@dataclass
class ExecutableStage(Stage):
    key: str
    command: tuple[str, ...]
    parameters: str = ""  # the text of the file that {parameters} names
    folder: Path | None = None  # the config's, where the program runs; with None, it runs in a scratch folder
    input: str = "tsplib"  # the form of the instance
    output: str = ""  # the file that it chooses to write its tour to
    arguments: Arguments = ()
    success_text: str = ""  # output that means success, whatever the exit code
    fatal_text: str = ""  # output after which it will never end by itself
    rewrites_its_tour: bool = False  # whether its tour file can be followed for a trace
    time_limit: float | None = None  # after which it is killed

    def __post_init__(self) -> None:
        self.name = self.key + arguments_text(self.arguments)
        self.constructs = "initial_tour" not in self.placeholders
        self.code_files = self._files()

    @property
    def placeholders(self) -> set[str]:
        return set(_PLACEHOLDER.findall("\n".join((*self.command, self.parameters))))

    @cached_property
    def code_digest(self) -> str:
        forms = () if (self.input, self.output) == ("tsplib", "") else (self.input, self.output)
        digest = hashlib.sha256(repr((self.command, self.parameters, *forms)).encode())
        for path in self._files():
            with contextlib.suppress(OSError):
                content = path.read_bytes()
                note_input(path, content)
                digest.update(content)
        return digest.hexdigest()[:16]

    @property
    def code_versions(self) -> dict[str, str]:  # type: ignore[override]
        return {f"the program {self.key}": self.code_digest}

    def _files(self) -> list[Path]:
        """List the program, unless it is our own Python, and the scripts among its arguments."""
        scripts = [word for word in self.command[1:] if word.lower().endswith(_SCRIPT_SUFFIXES)]
        program = None if self.command[0] == "{python}" else self.program()
        return [*([Path(program)] if program else []), *((self.folder or Path()) / word for word in scripts)]

    def program(self) -> str | None:
        word = self.command[0].replace("{python}", sys.executable)
        is_path = "/" in word or os.sep in word
        return shutil.which((self.folder or Path()) / Path(word).expanduser() if is_path else word)

    def check_placeholders(self) -> None:
        """Refuse a misspelt placeholder. Any other name in braces is an argument, which the spec fills in."""
        for placeholder in sorted(self.placeholders - set(PLACEHOLDERS)):
            if difflib.get_close_matches(placeholder, {"instance", "tour"} - self.placeholders, cutoff=0.74):
                raise InputError(unknown_name("placeholder", placeholder, PLACEHOLDERS))
        output = Path(self.output.replace("{instance}", "instance"))
        if output.is_absolute() or ".." in output.parts or (self.output and "tour" in self.placeholders):
            raise InputError(
                "output must name a file in the run's own folder, and takes the place of {tour}."
            )

    def with_arguments(self, arguments: Arguments) -> "ExecutableStage":
        stage = dataclasses.replace(self, arguments=arguments)
        own = sorted(self.placeholders - set(PLACEHOLDERS))
        check_names(stage.name, arguments, own)
        for name in sorted(set(own) - values_of(arguments).keys()):
            raise InputError(
                f"{stage.name} has no value for {{{name}}}. Write {self.key}({name}=5), with a Python "
                "literal, "
                f"or use one of ours: {', '.join(PLACEHOLDERS)}."
            )
        return stage

    def check(self, has_budget: bool, is_remote: bool) -> None:
        if "seconds" in self.placeholders and not has_budget:
            raise InputError(
                f"executables.{self.key} uses {{seconds}}, and there is no budget. Pass --seconds."
            )
        if not is_remote and not self.program():
            raise InputError(
                f"executables.{self.key}: the program {self.command[0]} is not found, or cannot "
                f"be run. Put it on the PATH, or give its path from {self.folder}."
            )

    def load(self) -> Step:
        return lambda context, tour: self.run(context, tour).tour

    def run(self, context: RunContext, tour: Ints | None, problem: Instance | None = None) -> ProgramResult:
        """Write the program's files, run it and read its tour. It gets `problem` in place of the instance."""
        with context.clock.paused(), tempfile.TemporaryDirectory() as scratch:  # our files are not its work
            instance = problem or (as_tsplib if self.input == "tsplib" else without_ids)(context.instance)
            values = self._values(context, scratch)

            def filled(text: str) -> str:
                return _PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), text)

            Path(values["instance"]).write_text(instance_text(instance, self.input))
            Path(values["parameters"]).write_text(filled(self.parameters))
            if tour is not None:
                Path(values["initial_tour"]).write_text(tsplib_tour_text(instance, tour))
            is_printed = not self.output and "tour" not in self.placeholders
            tour_file = Path(scratch, "out.log" if is_printed else filled(self.output) or values["tour"])

            def written() -> tuple[Ints, StatedLength | None]:
                return tour_in_output(
                    tour_file.read_bytes(), f"the tour of {self.name}", instance, is_printed
                )

            watch = ProgramWatch(context, lambda: written()[0], self.rewrites_its_tour, self.time_limit)
            command = [filled(self._from_anywhere(word)) for word in self.command]
            last_words, output = self._call(command, Path(scratch), context, watch)
            if watch.last_tour is not None:
                return ProgramResult(watch.last_tour, output)
            if not tour_file.is_file() or (is_printed and not output.strip()):
                raise InvalidTourError(f"the program wrote no tour: {last_words}".rstrip(": "))
            order, claim = written()
            # Otherwise its length is of scaled distances, or in another unit.
            if instance.data is context.instance.data and instance.metric == context.instance.metric:
                check_claim(context, claim, order)
            return ProgramResult(order, output)

    def _from_anywhere(self, word: str) -> str:
        """Spell out a path from the config's folder, for a program that runs in a folder of its own."""
        is_path = (
            self.output
            and self.folder
            and word
            and word != self.output
            and os.path.lexists(self.folder / word)
        )
        return str(self.folder / word) if is_path and self.folder else word

    def _values(self, context: RunContext, scratch: str) -> dict[str, str]:
        values = {
            "instance": f"{scratch}/instance.{'tsp' if self.input == 'tsplib' else 'txt'}",
            "tour": f"{scratch}/result.tour",
            "initial_tour": f"{scratch}/initial.tour",
            "parameters": f"{scratch}/run.par",
            "seed": str(context.seed % (2**31 - 1) + 1),
            "start": str(context.start + 1),
            "python": sys.executable,
            **{name: str(value) for name, value in values_of(self.arguments).items()},
        }
        if "seconds" in self.placeholders:
            values["seconds"] = f"{context.seconds_left() or 0:.6f}".rstrip("0").rstrip(".")
        return values

    def _call(
        self, command: list[str], scratch: Path, context: RunContext, watch: ProgramWatch
    ) -> tuple[str, str]:
        """Run the program on the clock, and return its last words and the end of its output."""
        program = self.program()
        if program is None:
            raise TspBenchError(f"the program {command[0]} is not found on this machine")
        # A program that chooses its own file could otherwise hand in the tour of another run.
        folder = self.folder if self.folder and self.folder.is_dir() and not self.output else scratch
        given = os.devnull if "instance" in self.placeholders else next(scratch.glob("instance.*"))
        with (
            Path(given).open("rb") as stdin,
            (scratch / "out.log").open("wb") as output,
            (scratch / "err.log").open("wb") as errors,
        ):
            context.clock.resume()
            try:
                process = subprocess.Popen(
                    [program, *command[1:]],
                    cwd=folder,
                    stdin=stdin,
                    stdout=output,
                    stderr=errors,
                )
                with watch.over(process.pid, lambda: self._fatal_line(scratch)):
                    code, memory = _wait_for(process)
            finally:
                context.clock.pause()
            context.stats.program_memory = max(context.stats.program_memory, memory)
        printed, complaints = _end_of(scratch / "out.log"), _end_of(scratch / "err.log")
        last_line = _JAVA_STACK.sub("", complaints.strip() or printed).strip().rpartition("\n")[2][-300:]
        last_words = (self._fatal_line(scratch) or last_line).replace(f"{scratch}/", "")
        if self._fatal_line(scratch):
            raise CrashError(f"{self.name} crashed: {last_words}")
        if watch.is_past_limit:
            raise TspBenchError(f"{self.name} passed its limit of {self.time_limit:g} s")
        if code and watch.last_tour is None and not (self.success_text and self.success_text in printed):
            ending = signal_ending(-code) if code < 0 else f"exited with code {code}"
            raise (CrashError if code < 0 else TspBenchError)(
                f"{self.name} {ending}: {last_words}".rstrip(": ")
            )
        return last_words, printed

    def _fatal_line(self, scratch: Path) -> str:
        logs = (_end_of(scratch / name) for name in ("err.log", "out.log") if self.fatal_text)
        return next((line for log in logs for line in log.splitlines() if self.fatal_text in line), "")


def signal_ending(number: int) -> str:
    hint = ", which the system sends when memory runs out: try fewer --jobs" if number == 9 else ""
    return f"was killed by signal {number} ({signal.strsignal(number)}){hint}"


def _wait_for(process: subprocess.Popen[bytes]) -> tuple[int, int]:
    """Wait for a program, and return its exit code and, where the system tells it, its peak memory."""
    if sys.platform == "win32":
        return process.wait(), 0
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return process.returncode, usage.ru_maxrss * RUSAGE_BYTES


def _end_of(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _OUTPUT_BYTES))
        return file.read().decode(errors="replace")
