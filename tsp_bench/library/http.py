"""One HTTP download, with retries, bounded in time and in size."""

import logging
import queue
import ssl
import threading
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlparse

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry
from urllib3.exceptions import HTTPError, InvalidHeader, MaxRetryError, NameResolutionError, ProtocolError

log = logging.getLogger(__name__)

_SLOWEST_BYTES_A_SECOND = 2_000
_LONGEST_PAUSE = 60
_BACKOFF_SECONDS = 0.4
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class DownloadError(Exception):
    """A download failed. `unreachable`: other files from there will fail too."""

    def __init__(self, cause: str, *, unreachable: bool = False) -> None:
        super().__init__(cause)
        self.unreachable = unreachable


# A piece of the body (empty at its end), the seconds of a pause before starting again, or the failure.
Arrivals = queue.SimpleQueue[bytes | float | DownloadError]


def download(url: str, timeout: float, most_bytes: int) -> bytes:
    """Download a URL, giving up on a server that stalls or only trickles."""
    # A thread, because the timeout of `requests` covers neither name look-ups nor slow headers.
    arrivals = Arrivals()
    abandoned = threading.Event()
    threading.Thread(target=_receive, args=(url, timeout, arrivals, abandoned), daemon=True).start()
    body = bytearray()
    deadline = time.monotonic() + timeout
    pause = 0.0
    try:
        while True:
            arrival = arrivals.get(timeout=max(0.0, min(timeout + pause, deadline - time.monotonic())))
            if isinstance(arrival, DownloadError):
                raise arrival
            if not isinstance(arrival, bytes):
                if pause := arrival:
                    log.info("%s asks for a pause; waiting %.0f s.", urlparse(url).hostname, pause)
                body = bytearray()
                deadline = deadline + pause
                continue
            if not arrival:
                return bytes(body)
            body += arrival
            deadline = deadline + len(arrival) / _SLOWEST_BYTES_A_SECOND
            pause = 0.0
            if len(body) > most_bytes:
                raise DownloadError(f"it sent more than {most_bytes // 2**20} MiB")
    except queue.Empty:
        raise DownloadError(f"timed out after {timeout:g} s", unreachable=True) from None
    finally:
        abandoned.set()


def _retries(arrivals: Arrivals) -> Retry:
    class AnnouncedRetry(Retry):
        def get_retry_after(self, response: Any) -> float | None:
            try:
                pause = super().get_retry_after(response)
            except InvalidHeader:
                return None
            if pause and pause > _LONGEST_PAUSE:
                raise DownloadError(
                    f"HTTP {response.status}, asking for a pause of {pause:.0f} s", unreachable=True
                )
            arrivals.put(float(pause or 0))
            return pause

    return AnnouncedRetry(
        total=2,
        other=0,
        status_forcelist=_PASSING_STATUSES,
        backoff_factor=_BACKOFF_SECONDS,
        raise_on_status=False,
    )


def _receive(url: str, timeout: float, arrivals: Arrivals, abandoned: threading.Event) -> None:
    adapter = HTTPAdapter(max_retries=_retries(arrivals))
    try:
        with requests.Session() as session:
            for scheme in ("http://", "https://"):
                session.mount(scheme, adapter)
            response: Any
            while not abandoned.is_set():
                # The longer timeout only ends this thread; `download` is the one to report a stall.
                with session.get(
                    url, headers={"Accept-Encoding": "gzip"}, stream=True, timeout=timeout + 1
                ) as response:
                    if response.status_code != 200:
                        raise DownloadError(f"HTTP {response.status_code}")
                    try:
                        return _pass_on(response.raw, arrivals, abandoned)
                    except HTTPError as error:  # urllib3 retries no body that is streamed
                        adapter.max_retries = response.raw.retries.increment(
                            "GET", url, error=ProtocolError(error)
                        )
                        arrivals.put(0.0)
    except DownloadError as error:
        arrivals.put(error)
    except MaxRetryError:
        arrivals.put(DownloadError("the answer was cut off"))
    except (OSError, ValueError, HTTPError) as error:
        arrivals.put(DownloadError(_true_cause(error), unreachable=True))


def _pass_on(stream: Any, arrivals: Arrivals, abandoned: threading.Event) -> None:
    """Pass on a response's body as it arrives.

    The body stays as sent: the caller undoes gzip by its magic bytes, under a size cap.
    """
    while not abandoned.is_set() and (chunk := stream.read1(2**16, decode_content=False)):
        arrivals.put(chunk)
    arrivals.put(b"")


def _true_cause(error: BaseException) -> str:
    wrapped = list(_wrapped_in(error))
    if "CA certificate bundle" in str(error) or any(isinstance(each, FileNotFoundError) for each in wrapped):
        return "this machine's CA bundle is missing (check REQUESTS_CA_BUNDLE and CURL_CA_BUNDLE)"
    for kind, cause in (
        (requests.exceptions.ProxyError, "the proxy cannot be reached, or refuses"),
        (ssl.SSLCertVerificationError, "its certificate could not be verified"),
        (ssl.SSLError, "no TLS connection; if this port speaks plain HTTP, write http://"),
        (NameResolutionError, "its name is not found"),
        (ConnectionRefusedError, "the connection was refused"),
        (ProtocolError, "the connection was dropped again and again"),
    ):
        if any(isinstance(each, kind) for each in wrapped):
            return cause
    return f"no connection ({type(error).__name__})"


def _wrapped_in(error: object) -> Iterator[BaseException]:
    if isinstance(error, BaseException):
        yield error
        for inner in (*error.args, getattr(error, "reason", None), error.__cause__):
            yield from _wrapped_in(inner)
