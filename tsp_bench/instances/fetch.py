"""Gets instance files: from the cache, or else from the first source that has the right content."""

import contextlib
import hashlib
import logging
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlparse
from urllib.request import url2pathname

import platformdirs

from tsp_bench.errors import InputError, TspBenchError, UnavailableError
from tsp_bench.files import write_atomically
from tsp_bench.formats.text import GZIP_MAGIC, unpack

log = logging.getLogger(__name__)

MOST_BYTES = 16 * 2**20  # the largest TSPLIB file has under 3 MiB


_MORE_PATIENCE = 8  # times the first wait


class Mirror(NamedTuple):
    address: str
    suffixes: tuple[str, ...] = ("", ".gz")


_GITHUB = "https://raw.githubusercontent.com"
_WATERLOO = "https://www.math.uwaterloo.ca/tsp"
_COPIES = f"{_GITHUB}/mythezone/PtrNetEA/2d9a82a3d8aaf518ca4253ba2646820de5cb4b44/Benchmark/TSP"
PUBLIC_MIRRORS = {
    "tsplib": (
        Mirror(
            f"{_GITHUB}/pdrozdowski/TSPLib.Net/5cb1449963fa56176c062ff806eb831dcbc07c54/TSPLIB95/tsp", ("",)
        ),
        Mirror(f"{_GITHUB}/mastqe/tsplib/775541365dc3f7f3cd6faa8d0e206036d2c45e0e", ("",)),
        Mirror("https://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/tsp", (".gz",)),
        Mirror("http://elib.zib.de/pub/mp-testdata/tsp/tsplib/tsp", ("",)),
    ),
    "national": (Mirror(f"{_WATERLOO}/world", ("",)), Mirror(f"{_COPIES}/nation_tsp", ("",))),
    "vlsi": (Mirror(f"{_WATERLOO}/vlsi", ("",)), Mirror(f"{_COPIES}/vlsi", ("",))),
    "fu": (
        Mirror(
            f"{_GITHUB}/Spider-scnu/TSP/729c52e92693f077ad9761aa3803327758c7d435/MCTS/tsp-200-500-1000", ("",)
        ),
    ),
}
Check = str | Callable[[bytes], bool]  # a SHA-256, or a test of the content where copies differ in bytes


class _MirrorError(Exception):
    """One mirror could not deliver one file."""


def cache_folder() -> Path:
    chosen = os.environ.get("TSPBENCH_CACHE")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("tspbench") / "tsplib"


class Fetcher:
    """Remembers which mirrors are unreachable, so that they are not waited for again and again."""

    def __init__(self, patience: float = 14.0, must_keep: bool = False) -> None:
        """Prepare to fetch from the mirrors.

        `patience` is the number of seconds that all mirrors together may stay silent at first. Without
        `must_keep`, a cache that cannot be written only gives a warning.
        """
        addresses = [address.strip() for address in os.environ.get("TSPBENCH_MIRROR", "").split(",")]
        self._own_mirrors = tuple(Mirror(address) for address in addresses if address)
        self._timeout = patience / max(2, len(self._own_mirrors or PUBLIC_MIRRORS["tsplib"]))
        self._unreachable: dict[Mirror, str] = {}
        self._silent: list[Mirror] = []  # those of them that timed out
        self._is_patient = False
        self._cache_is_writable = True
        self._must_keep = must_keep

    def get(self, file: str, check: Check, origin: str = "tsplib") -> bytes:
        cached = cache_folder() / file
        with contextlib.suppress(OSError):
            if _passes(data := _read_capped(cached), check):
                return data
            log.warning("The cached %s is damaged; fetching it again.", file)
        failures = []
        for mirror in self._own_mirrors or PUBLIC_MIRRORS[origin]:
            try:
                data = self._get_from(mirror, file, check)
            except _MirrorError as error:
                failures.append(f"  {re.sub(r'//[^/]*@', '//', mirror.address)}: {error}")  # no passwords
            else:
                self._keep(cached, data)
                return data
        # The fault may be a slow line of our own.
        if self._silent and len(self._unreachable) >= len(failures) and not self._is_patient:
            self._is_patient = True
            self._timeout *= _MORE_PATIENCE
            log.info("No source answered in time. Trying again, with %.0f s for each.", self._timeout)
            for mirror in self._silent:
                del self._unreachable[mirror]
            return self.get(file, check, origin)
        raise UnavailableError(
            f"Cannot get {file}. Tried:\n" + "\n".join(failures) + "\n"
            "Set TSPBENCH_MIRROR to a folder or URL that holds such files, "
            "or work offline with --suite builtin or dimacs."
        )

    def _keep(self, path: Path, data: bytes) -> None:
        try:
            write_atomically(path, data)
        except TspBenchError as error:
            if self._must_keep:
                raise InputError(f"{error} TSPBENCH_CACHE moves the cache.") from error
            if self._cache_is_writable:
                log.warning("%s TSPBENCH_CACHE moves the cache; going on without it.", error)
            self._cache_is_writable = False

    def _get_from(self, mirror: Mirror, file: str, check: Check) -> bytes:
        causes = []
        is_remote = mirror.address.startswith(("http://", "https://"))
        for name in (file + suffix for suffix in mirror.suffixes):
            try:
                raw = self._download(mirror, name) if is_remote else _read_local(mirror, name)
                return _verified(raw, check)
            except _MirrorError as error:
                causes.append(str(error))
        raise _MirrorError("; ".join(dict.fromkeys(causes)))

    def _download(self, mirror: Mirror, file: str) -> bytes:
        from tsp_bench.instances.http import DownloadError, download

        if mirror in self._unreachable:
            raise _MirrorError(self._unreachable[mirror])
        try:
            return download(f"{mirror.address.rstrip('/')}/{file}", self._timeout, MOST_BYTES)
        except DownloadError as error:
            if error.unreachable:
                self._unreachable[mirror] = str(error)
            if error.timed_out:
                self._silent.append(mirror)
            raise _MirrorError(str(error)) from error


def _read_local(mirror: Mirror, file: str) -> bytes:
    address = mirror.address
    folder = Path(url2pathname(urlparse(address).path) if address.startswith("file:") else address)
    try:
        return _read_capped(folder.expanduser() / file)
    except OSError as error:
        raise _MirrorError(str(error.strerror).lower()) from error


def _read_capped(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MOST_BYTES)


def _verified(data: bytes, check: Check) -> bytes:
    for _ in range(2):  # a server may compress a .gz file once more
        if data.startswith(GZIP_MAGIC):
            try:
                data = unpack(data, "", MOST_BYTES)
            except InputError as error:
                raise _MirrorError("damaged or oversized gzip data") from error
    if not _passes(data, check):
        is_page = data.lstrip()[:1] == b"<"
        raise _MirrorError("an HTML page, not the file" if is_page else "its content has another checksum")
    return data


def _passes(data: bytes, check: Check) -> bool:
    return hashlib.sha256(data).hexdigest() == check if isinstance(check, str) else check(data)
