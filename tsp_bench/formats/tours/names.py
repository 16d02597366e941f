"""How files and rows of tours name their instances, both when we write them and when we read them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from tsp_bench.errors import InputError
from tsp_bench.instance import Instance
from tsp_bench.text import first_few, printable, spreadsheet_text


def file_stem(name: str) -> str:
    """Return a name as it can safely be part of a path."""
    return re.sub(r"^\.|[^\w.+=-]", "_", name)[:100]


def distinct_file_stems(names: dict[str, str]) -> dict[str, str]:
    """Return a stem for each key's name. They differ even on a file system that ignores letter case."""
    stems: dict[str, str] = {}
    taken = set()
    for key, name in names.items():
        stem = file_stem(name)
        stems[key] = f"{stem}~{len(stems)}" if stem.lower() in taken else stem
        taken.add(stem.lower())
    return stems


def as_read(text: str) -> str:
    """Return a name as it reads back from a text file."""
    return unicodedata.normalize("NFC", printable(text))


class InstanceNames:
    """Finds an instance's place in a list by its name, or by a form of it that a file name allows."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self.names = [instance.name for instance in instances]

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {as_read(name): at for at, name in enumerate(self.names)}

    @cached_property
    def _loose(self) -> dict[str, set[int]]:
        places = defaultdict(set)
        for at, name in enumerate(self.names):
            for form in (
                file_stem(name),
                re.sub("[#:]", "-", name),
                re.sub("[#:]", "_", name),
                spreadsheet_text(name),
            ):
                places[as_read(form).casefold()].add(at)
        return places

    def exactly(self, text: str) -> int | None:
        return self._exact.get(as_read(text))

    def find(self, text: str) -> int | None:
        """Return the place of the instance that a text names, perhaps as a path such as data/a280.tsp."""
        bare = re.sub(r"(?i)^.*[/\\]|\.(tsp|csv|txt|npy)(\.gz)?$", "", text)
        for form in (text, bare):
            if (at := self.exactly(form)) is not None:
                return at
            places = sorted(self._loose.get(as_read(form).casefold(), ()))
            if len(places) > 1:
                names = first_few([repr(self.names[at]) for at in places])
                raise InputError(
                    f"{text!r} could stand for any of the instances {names}. Use the exact name."
                )
            if places:
                return places[0]
        return None
