"""The one place where a file becomes text: gzip, encodings and line ends."""

import gzip
import io
import logging
import re
import tomllib
import unicodedata
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tsp_bench import limits
from tsp_bench.errors import InputError
from tsp_bench.outputs import note_input

log = logging.getLogger(__name__)

GZIP_MAGIC = b"\x1f\x8b"
# Real instances shrink about tenfold at most. Capping the ratio stops a bomb long before the size limit.
_MAX_GZIP_RATIO = 100
_ALWAYS_UNPACKED = 16 * 2**20
# What an empty spreadsheet row leaves behind counts as blank.
_CONTENT = re.compile(rb'[^\s,;|"]')
_OGR = "Convert it with GDAL: ogr2ogr -f GeoJSON points.geojson FILE"
_RUNS_CODE = "Opening one can run any code. If you trust it, convert it:"
_OTHER_FORMATS = (
    (rb"\s*<.*<gpx|\s*<gpx", "GPX", f"{_OGR} waypoints"),
    (rb"\s*<.*<kml|\s*<kml|PK\x03\x04.{26}doc\.kml", "KML", _OGR),
    (rb"\s*<(\?xml|!(?i:doctype)|html)", "XML or HTML", "Save its table as CSV."),
    (
        rb"PAR1[\x00-\x1f]",
        "Parquet",
        "Convert it: pandas.read_parquet(FILE).to_csv('points.csv', index=False)",
    ),
    (
        rb"PK\x03\x04.{26}[^\0]{0,200}/data\.pkl|\x80\x02\x8a\x0a\x6c\xfc\x9c",
        "a file of torch.save",
        f"{_RUNS_CODE} numpy.save('converted.npy', torch.load(FILE, map_location='cpu').detach().numpy())",
    ),
    (
        rb"\x80[\x02-\x05]|\(lp\d+\n|\(dp\d+\n|\]q[\0\1]|cnumpy[\w.]*\n_reconstruct",
        "a Python pickle",
        f"{_RUNS_CODE} numpy.save('converted.npy', pickle.load(open(FILE, 'rb')))",
    ),
    (
        rb"MATLAB \d\.\d MAT-file",
        "a MATLAB file",
        "Convert it, with your variable's name: numpy.save('converted.npy', scipy.io.loadmat(FILE)['NAME'])",
    ),
    (rb"\xd0\xcf\x11\xe0", "an old or a locked Excel workbook", "Save it as .xlsx or CSV, with no password."),
    (rb"PK\x03\x04", "a zip archive, or a workbook of another kind", "Unpack it, or save the sheet as CSV."),
)


class Line(NamedTuple):
    number: int
    offset: int
    text: str


@dataclass(frozen=True)
class ReadOptions:
    """The options that tell us how to read a file, such as its columns or its decimal mark."""

    columns: tuple[str, ...] = ()
    id_column: str | None = None
    metric: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.metric:
            from tsp_bench.instance import metric_named  # late, to keep numpy out of `--help`

            object.__setattr__(self, "metric", metric_named(self.metric))

    def notice_unused(self, source: "Source", what: str, *names: str) -> None:
        """Tell the user that these options, if given, do not apply to a file.

        It is no error, because one command's options may serve files of several kinds.
        """
        if given := [f"--{name.replace('_', '-')}" for name in names if getattr(self, name)]:
            source.notice(f"{' and '.join(given)} cannot apply to {what}.")


NO_OPTIONS = ReadOptions()


@dataclass(frozen=True)
class Source:
    """A file's text, kept as UTF-8 bytes with LF line ends, which is what the fast parser wants."""

    path: str
    data: bytes = b""
    unit: str = "line"  # what messages count in
    first_line: int = 1  # of its data, if that is only a part of the file

    def lines(self, start: int = 0, end: int | None = None) -> Iterator[Line]:
        """Return the lines that are not blank, between two offsets."""
        end = len(self.data) if end is None else end
        number = self.first_line
        counted_to = 0
        while found := _CONTENT.search(self.data, start, end):
            begin = max(start, self.data.rfind(b"\n", start, found.start()) + 1)
            stop = self.data.find(b"\n", found.start(), end)
            start = end if stop < 0 else stop
            number += self.data.count(b"\n", counted_to, begin)
            counted_to = begin
            yield Line(number, begin, self.data[begin:start].decode())

    def where(self, line: int | None = None) -> str:
        return self.path if line is None or line < 0 else f"{self.path}, {self.unit} {line}"

    def part(self, start: int, end: int) -> "Source":
        """Return the text between two offsets, whose lines keep their numbers."""
        first_line = self.first_line + self.data.count(b"\n", 0, start)
        return Source(self.path, self.data[start:end], self.unit, first_line)

    def at(self, line: int) -> "Source":
        """Return one line as a source of its own, whose messages all name that line."""
        return Source(self.where(line))

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.where(line)}: {message}")

    def notice(self, message: str, line: int | None = None) -> None:
        log.warning("%s: %s", self.where(line), message)


def read_source(path: Path, encoding: str | None = None) -> Source:
    return source_from(read_bytes(path), str(path), encoding)


def read_bytes(path: Path) -> bytes:
    try:
        data = _read_within_limit(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    note_input(path, data)
    return unpack(data, str(path), limits.MAX_FILE_BYTES) if data.startswith(GZIP_MAGIC) else data


def is_bomb(packed: int, unpacked: int, most: int = limits.MAX_FILE_BYTES) -> bool:
    return unpacked > min(most, _ALWAYS_UNPACKED + _MAX_GZIP_RATIO * packed)


def bomb_error(path: str, most: int = limits.MAX_FILE_BYTES) -> InputError:
    return InputError(
        f"{path}: it unpacks to more than {most // 2**20} MiB, or {_MAX_GZIP_RATIO} times its size. "
        "If it is a real instance, unpack it first, or save it as CSV."
    )


def source_from(data: bytes, path: str, encoding: str | None = None) -> Source:
    """Turn the bytes of a file into text."""
    if data.startswith(GZIP_MAGIC):
        data = unpack(data, path, limits.MAX_FILE_BYTES)
    _refuse_by_name(data, path)
    if encoding or not data.isascii() or b"\0" in data:
        text = _decode(data, path, encoding).replace("\ufeff", "")
        data = unicodedata.normalize("NFC", text).encode(errors="replace")  # macOS splits off accents
    if b"\0" in data:
        raise InputError(f"{path}: this is not a text file. Save it as text, or as a numpy array.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS tools
    if not _CONTENT.search(data):
        raise InputError(f"{path}: the file is empty. Check that it was saved whole.")
    _refuse_by_name(data, path)  # XML may have been in another encoding
    return Source(path, data)


def _refuse_by_name(data: bytes, path: str) -> None:
    for pattern, name, remedy in _OTHER_FORMATS:
        if re.match(pattern, data[:2000], re.DOTALL):
            raise InputError(
                f"{path}: this is {name}, which is not read. {remedy.replace('FILE', repr(path))}"
            )


def unpack(data: bytes, path: str, most: int) -> bytes:
    """Undo gzip. The size is measured first, so that a bomb costs no memory."""
    try:
        with gzip.open(packed := io.BytesIO(data)) as stream:
            size = 0
            while chunk := stream.read(2**20):
                size += len(chunk)
                if is_bomb(packed.tell(), size, most):
                    raise bomb_error(path, most)
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged ({error}). Get the file again.") from error


def _read_within_limit(path: Path) -> bytes:
    with path.open("rb") as file:
        size = path.stat().st_size  # 0 for a pipe, which has to be read to be measured
        data = b"" if size > limits.MAX_FILE_BYTES else file.read(size or limits.MAX_FILE_BYTES + 1)
    if max(size, len(data)) > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{path}: the file is past the limit of {limits.MAX_FILE_BYTES // 2**20} MiB. "
            "Remove unused columns, or split the problem."
        )
    return data


def _decode(data: bytes, path: str, encoding: str | None) -> str:
    import chardet

    era = chardet.EncodingEra.MODERN_WEB  # or it may answer EBCDIC
    encoding = encoding or chardet.detect(data, max_bytes=len(data), encoding_era=era)["encoding"]
    if not encoding:
        raise InputError(f"{path}: this is not a text file. Save it as text, or as a numpy array.")
    try:
        return data.decode(encoding)
    except LookupError as error:
        raise InputError(f"Unknown encoding {encoding!r}. Use a name such as cp1250 or utf-16.") from error
    except UnicodeError as error:
        raise InputError(
            f"{path}: this is not valid {encoding} text. Name the right one with --encoding."
        ) from error


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_source(path).data.decode())
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. Correct it.") from error
