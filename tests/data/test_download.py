"""Downloads and the cache, against a server on loopback."""

import hashlib
import resource
import socket
import struct
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import BaseRequestHandler, TCPServer

import numpy as np
import pytest

from sscbench import Context, Data, InputError
from sscbench.data import SourceFile, cached_data, fetch

CONTENT = bytes(range(256)) * 3000
SHA256 = "sha256:" + hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        if self.path.startswith("/status"):
            _, status, n_failures, pause = self.path.split("-")
            if self.server.paths.count(self.path) <= int(n_failures):
                self.send_response(int(status))
                self.send_header("Retry-After", pause)
                self.end_headers()
                return
            self.path = "/good"
        self.send_response(404 if self.path == "/down" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        if self.path == "/pause":
            time.sleep(5)
        if self.path in ("/pause", "/flaky"):
            is_first = self.server.paths == ["/flaky"]
            self.wfile.write(CONTENT[:999] if is_first else CONTENT)
        self.wfile.write(
            {"/good": CONTENT, "/truncated": CONTENT[:999], "/wrong": CONTENT[::-1]}.get(
                self.path, b""
            )
        )

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SSCBENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("SSCBENCH_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("SSCBENCH_OFFLINE", "0")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.paths = []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def source(server, *paths, checksum=SHA256):
    urls = tuple(f"http://127.0.0.1:{server.server_port}/{path}" for path in paths)
    return SourceFile("set", "file.bin", urls, checksum)


def test_a_good_download_shows_progress_and_happens_once(server):
    moves = []
    context = Context(on_progress=lambda _, done, total: moves.append(done / total))
    for _ in range(2):
        assert fetch(source(server, "good"), context).read_bytes() == CONTENT
    assert server.paths == ["/good"]
    assert moves[0] < moves[-1] == 1


def test_a_git_blob_id_serves_as_a_checksum(server):
    blob = hashlib.sha1(b"blob 768000\0" + CONTENT).hexdigest()
    assert fetch(source(server, "good", checksum=f"git:{blob}"), Context()).exists()


@pytest.mark.parametrize(
    ("path", "complaint"), [("truncated", "truncated"), ("wrong", "wrong checksum")]
)
def test_a_bad_download_leaves_nothing(server, cache, path, complaint):
    with pytest.raises(InputError, match=f"/{path}: {complaint}"):
        fetch(source(server, path), Context())
    assert not [file for file in cache.rglob("*") if file.is_file()]


def test_mirrors_are_tried_in_order(server):
    assert (
        fetch(source(server, "down", "wrong", "good", "spare"), Context()).read_bytes() == CONTENT
    )
    assert server.paths == ["/down", "/wrong", "/good"]


def test_offline_it_says_which_file_to_put_where(tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        file = SourceFile(
            "set", "file.bin", (f"http://127.0.0.1:{deaf.getsockname()[1]}/",), SHA256
        )
        with pytest.raises(InputError, match=f"file.bin .* Put it in {tmp_path}/data/set"):
            fetch(file, Context())


def test_the_data_folder_comes_first_and_offline_means_offline(server, tmp_path, monkeypatch):
    (tmp_path / "file.bin").write_text("repacked")
    assert fetch(source(server, "good"), Context(data_dir=tmp_path)).read_text() == "repacked"
    monkeypatch.setenv("SSCBENCH_OFFLINE", "1")
    with pytest.raises(InputError, match="SSCBENCH_OFFLINE"):
        fetch(source(server, "good"), Context())
    assert server.paths == []


def test_the_cache_is_keyed_by_source_and_recipe_and_heals(cache, tmp_path):
    calls = []

    def load(recipe):
        def prepare():
            calls.append(recipe)
            return Data(np.eye(2), np.array(["é", "b"]))

        return cached_data(recipe, [tmp_path / "source"], prepare)

    (tmp_path / "source").write_text("1")
    assert [list(load(recipe).y) for recipe in "aab"] == [["é", "b"]] * 3
    (tmp_path / "source").write_text("2")
    load("a")
    for file in cache.rglob("*.h5"):
        file.write_bytes(file.read_bytes()[:500])
    assert np.array_equal(load("a").X, np.eye(2))
    assert calls == ["a", "b", "a", "a"]


@pytest.mark.parametrize("mode", [0o600, 0o644])
def test_prepared_data_is_no_more_readable_than_its_source(mode, cache, tmp_path):
    (tmp_path / "source").touch(mode)
    cached_data("a", [tmp_path / "source"], lambda: Data(np.eye(2)))
    assert next(cache.rglob("*.h5")).stat().st_mode == (tmp_path / "source").stat().st_mode


def test_two_processes_prepare_once():
    code = """
import time, numpy as np
from sscbench import Data
from sscbench.data import cached_data
def prepare():
    print("preparing")
    time.sleep(1)
    return Data(np.ones((2000, 500)))
print(cached_data("shared", [], prepare).X.sum())
"""
    both = [
        subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True)
        for _ in range(2)
    ]
    words = [word for process in both for word in process.communicate()[0].split()]
    assert sorted(words) == ["1000000.0", "1000000.0", "preparing"]


@pytest.mark.parametrize(("path", "n_requests"), [("pause", 1), ("flaky", 2)])
def test_a_download_outlasts_a_pause_and_a_break(server, path, n_requests):
    assert fetch(source(server, path), Context()).read_bytes() == CONTENT
    assert len(server.paths) == n_requests


@pytest.mark.parametrize(
    ("paths", "n_requests", "pauses"),
    [
        (["status-429-1-60"], 2, [60]),
        (["status-503-2-0"], 3, [0.5, 1]),
        (["status-429-1-60", "good"], 2, []),
        (["status-429-1-60", "status-429-1-9", "down"], 4, [9]),
    ],
)
def test_a_busy_server_is_waited_for_unless_a_mirror_serves(
    server, paths, n_requests, pauses, monkeypatch
):
    monkeypatch.setattr(time, "sleep", (slept := []).append)
    assert fetch(source(server, *paths), Context()).read_bytes() == CONTENT
    assert (len(server.paths), slept) == (n_requests, pytest.approx(pauses, abs=0.4))


@pytest.mark.parametrize("path", ["status-403-1-0", "status-503-1-900"])
def test_after_a_refusal_or_a_very_long_pause_a_rerun_resumes(server, path):
    with pytest.raises(InputError, match="run the command again later: it resumes"):
        fetch(source(server, path), Context())
    assert fetch(source(server, path), Context()).read_bytes() == CONTENT


def test_a_reset_in_the_tls_handshake_is_tried_again():
    class Resetting(BaseRequestHandler):
        def handle(self):
            greetings.append(self.request.recv(1))
            self.request.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.request.close()

    greetings = []
    with TCPServer(("127.0.0.1", 0), Resetting) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"https://127.0.0.1:{server.server_address[1]}/"
        with pytest.raises(InputError, match="could not be downloaded"):
            fetch(SourceFile("set", "file.bin", (url,), SHA256), Context())
        server.shutdown()
    assert greetings == [b"\x16"] * 3  # This byte starts a TLS handshake.


def test_a_checksum_may_be_in_upper_case(server):
    assert fetch(source(server, "good", checksum=SHA256.upper()), Context()).exists()


def test_a_full_disk_costs_only_the_cache(cache):
    code = """
import numpy as np
from sscbench import Data
from sscbench.data import cached_data
print(cached_data("big", [], lambda: Data(np.ones((2000, 500)), np.arange(2000))).X.sum())
"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**5, 10**5)),
    )
    assert (done.returncode, done.stdout) == (0, "1000000.0\n")
    assert "Cannot cache big" in done.stderr
    assert not list(cache.rglob("*.h5*"))
