import contextlib
import gzip
import hashlib
import http.server
import os
import socket
import threading

import pytest

from tsp_bench.errors import UnavailableError
from tsp_bench.instances import fetch
from tsp_bench.instances.fetch import Fetcher, cache_folder

CONTENT = b"the true bytes\n" * 100
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Handler(http.server.BaseHTTPRequestHandler):
    """The first part of the path says how to behave."""

    def do_GET(self):
        self.server.requests.append(self.path)
        mode, tries = self.path.split("/")[1], self.server.requests.count(self.path)
        if mode == "flaky":
            mode = ("429", "cut", "good")[tries - 1]
        if mode == "drop":
            mode = "good" if tries > 1 else None
            if not mode:
                return None
        if mode.startswith("pause") and tries == 1:
            self.send_response(429)
            self.send_header("Retry-After", mode.removeprefix("pause"))
            return self.end_headers()
        if mode == "gz-only":
            mode = "gzip" if self.path.endswith(".gz") else "404"
        if mode.isdigit():
            return self.send_error(int(mode))
        if mode == "slow":
            self.server.closing.wait(0.7)
        if mode == "stall":
            return self.server.closing.wait(30)
        body = {
            "gzip": gzip.compress(CONTENT),
            "html": b"<!doctype html><p>Down for maintenance",
            "wrong": CONTENT.upper(),
            "huge": bytes(fetch.MOST_BYTES + 1),
            "bomb": gzip.compress(bytes(2 * fetch.MOST_BYTES)) if mode == "bomb" else b"",
        }.get(mode, CONTENT)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        with contextlib.suppress(OSError):
            while mode == "trickle" and body and not self.server.closing.wait(0.1):
                body = body[self.wfile.write(body[:1]) :]
            self.wfile.write(body[:50] if mode == "cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def serve(monkeypatch):
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.closing = [], threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(fetch, "_MORE_PATIENCE", 2)
    monkeypatch.setattr("tsp_bench.instances.http._BACKOFF_SECONDS", 0.01)

    def mirrors(*modes):
        monkeypatch.setenv(
            "TSPBENCH_MIRROR", ",".join(f"http://127.0.0.1:{server.server_port}/{mode}" for mode in modes)
        )
        return server.requests

    yield mirrors
    server.closing.set()
    server.shutdown()
    server.server_close()


@pytest.mark.parametrize("mode", ["good", "gzip", "gz-only", "flaky", "drop", "pausesoon"])
def test_a_file_arrives_and_is_cached_plain(serve, mode):
    requests = serve(mode)
    assert Fetcher().get("a.tsp", SHA256) == CONTENT == (cache_folder() / "a.tsp").read_bytes()
    requests.clear()
    assert Fetcher().get("a.tsp", SHA256) == CONTENT
    assert not requests


@pytest.mark.parametrize(
    ("mode", "cause", "tries"),
    [
        ("404", "HTTP 404", 1),
        ("500", "HTTP 500", 3),
        ("429", "HTTP 429", 3),
        ("cut", "cut off", 3),
        ("pause3600", "a pause of 3600 s", 1),
        ("stall", "timed out", 2),
        ("trickle", "timed out", 2),
        ("html", "an HTML page", 1),
        ("wrong", "another checksum", 1),
        ("huge", "more than 16 MiB", 1),
        ("bomb", "oversized gzip", 1),
    ],
)
def test_a_bad_source_is_named_leaves_nothing_and_gives_way_to_the_next(serve, mode, cause, tries):
    requests, patience = serve(mode), 1 if cause == "timed out" else 30
    with pytest.raises(UnavailableError, match=f"/{mode}: .*{cause}"):
        Fetcher(patience).get("a.tsp", SHA256)
    assert requests.count(f"/{mode}/a.tsp") == tries
    assert not cache_folder().exists()
    serve(mode, "good")
    assert Fetcher(patience).get("a.tsp", SHA256) == CONTENT


def test_a_slow_line_gets_a_second_try_with_more_patience(serve, monkeypatch):
    serve("slow")
    monkeypatch.setattr(fetch, "_MORE_PATIENCE", 20)
    assert Fetcher(patience=0.6).get("a.tsp", SHA256) == CONTENT


def test_a_silent_source_is_waited_for_only_once(serve):
    requests, fetcher = serve("stall", "good"), Fetcher(patience=2)
    fetcher.get("a.tsp", SHA256)
    fetcher.get("b.tsp", SHA256)
    assert requests == ["/stall/a.tsp", "/good/a.tsp", "/good/b.tsp"]


def test_a_damaged_cache_entry_is_fetched_again(write, monkeypatch, caplog):
    write("mirror/a.tsp.gz", gzip.compress(CONTENT))
    monkeypatch.setenv("TSPBENCH_MIRROR", "absent, mirror")
    cached = write(cache_folder() / "a.tsp", CONTENT[:-1])
    assert Fetcher().get("a.tsp", SHA256) == CONTENT == cached.read_bytes()
    assert "damaged" in caplog.text


def test_without_tsplib_run_names_what_it_tried_and_both_remedies(cli, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setenv("TSPBENCH_MIRROR", f"http://me:secret@{address}")
        error = cli("run", "--table", 1, exit_code=1).stderr
    assert all(part in error for part in (address, "TSPBENCH_MIRROR", "--suite builtin"))
    assert "secret" not in error


def test_fetch_fills_the_cache_for_later_runs(cli, tsplib, monkeypatch):
    assert "16 instances and 4 optimal tours" in cli("fetch").stdout
    monkeypatch.setenv("TSPBENCH_MIRROR", "absent")
    assert not cli("solve", "eil51").stderr.count("Warning")


def test_a_dropped_connection_does_not_ban_the_mirror(serve):
    serve("drop")
    fetcher = Fetcher()
    assert fetcher.get("a.tsp", SHA256) == fetcher.get("b.tsp", SHA256) == CONTENT


def test_a_pause_longer_than_our_patience_is_announced_and_honoured(serve, caplog):
    caplog.set_level("INFO", "tsp_bench")
    serve("pause2")
    assert Fetcher(patience=3).get("a.tsp", SHA256) == CONTENT
    assert "waiting 2 s" in caplog.text


@pytest.mark.parametrize(("bundle", "cause"), [("absent.pem", "CA certificate bundle"), ("", "SSL")])
def test_faults_of_tls_are_told_apart(serve, monkeypatch, bundle, cause):
    serve("good")
    monkeypatch.setenv("TSPBENCH_MIRROR", os.environ["TSPBENCH_MIRROR"].replace("http:", "https:"))
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", bundle)
    with pytest.raises(UnavailableError, match=cause):
        Fetcher().get("a.tsp", SHA256)
