"""One HTTP download, with retries, bounded in time and in size."""

import logging
import time

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry
from urllib3.exceptions import HTTPError, InvalidHeader, ProtocolError

log = logging.getLogger(__name__)

_TRIES = 3
_BACKOFF_SECONDS = 0.4
_LONGEST_PAUSE = 60
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_SLOWEST_BYTES_A_SECOND = 2_000


class DownloadError(Exception):
    """A download failed. `unreachable`: other files from there will fail too."""

    def __init__(self, cause: str, *, unreachable: bool = False, timed_out: bool = False) -> None:
        super().__init__(cause)
        self.unreachable = unreachable or timed_out
        self.timed_out = timed_out


class _Retry(Retry):
    """Announces the pause that a server asks for, and refuses a long one."""

    def parse_retry_after(self, retry_after: str) -> float:
        try:
            pause = super().parse_retry_after(retry_after)
        except InvalidHeader:
            return 0
        if pause > _LONGEST_PAUSE:
            raise DownloadError(f"it asks for a pause of {pause:.0f} s", unreachable=True)
        log.info("The server asks for a pause; waiting %.0f s.", pause)
        return pause


def download(url: str, timeout: float, most_bytes: int) -> bytes:
    """Download a URL. The body stays as it was sent, so that the caller can unpack it under a cap."""
    # `Retry` serves busy servers. It would wait again for a silent one, and misses a body that is cut off.
    retry = _Retry(
        _TRIES - 1,
        connect=0,
        read=False,
        other=0,
        status_forcelist=_PASSING_STATUSES,
        backoff_factor=_BACKOFF_SECONDS,
        raise_on_status=False,
    )
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=retry))
        for _ in range(_TRIES):
            try:
                return _get(session, url, timeout, most_bytes)
            except (OSError, ValueError, HTTPError) as error:
                if not any(isinstance(each, ProtocolError) for each in (error, *error.args)):
                    raise _failure(error, timeout) from error
    raise DownloadError("the answer was cut off")


def _get(session: requests.Session, url: str, timeout: float, most_bytes: int) -> bytes:
    with session.get(url, headers={"Accept-Encoding": "gzip"}, stream=True, timeout=timeout) as response:
        if response.status_code != 200:
            raise DownloadError(f"HTTP {response.status_code}")
        began = time.monotonic()
        body = bytearray()
        while piece := response.raw.read1(2**16, decode_content=False):
            body += piece
            if len(body) > most_bytes:
                raise DownloadError(f"it sent more than {most_bytes // 2**20} MiB")
            if time.monotonic() - began > timeout + len(body) / _SLOWEST_BYTES_A_SECOND:
                raise TimeoutError
        return bytes(body)


def _failure(error: BaseException, timeout: float) -> DownloadError:
    """Name the first cause of an error, which `requests` wraps in several others."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    if isinstance(error, TimeoutError):
        return DownloadError(f"timed out after {timeout:g} s", timed_out=True)
    return DownloadError(str(error), unreachable=True)
