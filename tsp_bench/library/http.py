"""One HTTP download, bounded in time and in size."""

import queue
import threading
import time

import requests
import urllib3

_SLOWEST_BYTES_A_SECOND = 2_000


class DownloadError(Exception):
    """A download failed. `transient`: asking again may help. `unreachable`: other files will fail too."""

    def __init__(self, cause: str, *, transient: bool = False, unreachable: bool = False) -> None:
        super().__init__(cause)
        self.transient, self.unreachable = transient, unreachable


def download(url: str, timeout: float, most_bytes: int) -> bytes:
    """Fetch a URL, giving up on a server that stalls or only trickles."""
    # A thread, because the timeout of `requests` covers neither name look-ups nor slow headers.
    arrivals: queue.SimpleQueue[bytes | DownloadError] = queue.SimpleQueue()
    abandoned = threading.Event()
    threading.Thread(target=_receive, args=(url, timeout, arrivals, abandoned), daemon=True).start()
    body, began = bytearray(), time.monotonic()
    try:
        while True:
            allowed = timeout + len(body) / _SLOWEST_BYTES_A_SECOND - (time.monotonic() - began)
            arrival = arrivals.get(timeout=max(0.0, min(timeout, allowed)))
            if isinstance(arrival, DownloadError):
                raise arrival
            if not arrival:
                return bytes(body)
            body += arrival
            if len(body) > most_bytes:
                raise DownloadError(f"it sent more than {most_bytes // 2**20} MiB")
    except queue.Empty:
        raise DownloadError(f"timed out after {timeout:g} s", unreachable=True) from None
    finally:
        abandoned.set()


def _receive(
    url: str, timeout: float, arrivals: queue.SimpleQueue[bytes | DownloadError], abandoned: threading.Event
) -> None:
    try:
        # The longer timeout only ends this thread; `download` is the one to report a stall.
        with requests.get(
            url, headers={"Accept-Encoding": "gzip"}, stream=True, timeout=timeout + 1
        ) as response:
            status = response.status_code
            if status != 200:
                raise DownloadError(f"HTTP {status}", transient=status in (408, 429) or status >= 500)
            # The body stays as sent: the caller undoes gzip by its magic bytes, under a size cap.
            while not abandoned.is_set() and (chunk := response.raw.read1(2**16, decode_content=False)):
                arrivals.put(chunk)
        arrivals.put(b"")
    except DownloadError as error:
        arrivals.put(error)
    except requests.exceptions.SSLError:
        arrivals.put(DownloadError("its certificate could not be verified", unreachable=True))
    except (requests.RequestException, ValueError) as error:
        arrivals.put(DownloadError(f"no connection ({type(error).__name__})", unreachable=True))
    except (urllib3.exceptions.HTTPError, OSError):
        arrivals.put(DownloadError("the answer was cut off", transient=True))
