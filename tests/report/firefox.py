"""Let Firefox draw a page. Playwright drives only its own build, so this uses `--screenshot`."""

import os
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
# Firefox takes its picture once all has loaded, so an image is held back until the script reports.
WATCHER = """<img src="/held" hidden><script>
const poll = setInterval(() => {
  const count = document.querySelectorAll("%s").length;
  if (count) { clearInterval(poll); fetch("/drawn/" + count); }
}, 100);</script>"""
# Firefox's own requests, for updates and the like, go to the test's server and end there.
PREFERENCES = """
user_pref("network.proxy.type", 1);
user_pref("network.proxy.http", "127.0.0.1"); user_pref("network.proxy.http_port", {port});
user_pref("network.proxy.ssl", "127.0.0.1"); user_pref("network.proxy.ssl_port", {port});
user_pref("network.proxy.failover_direct", false); user_pref("network.proxy.allow_bypass", false);
user_pref("network.dns.disabled", true);
"""


def drawn_by_firefox(page, selector, folder):
    """How many elements match the selector. The picture is left in `folder`."""
    counts, drawn = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path.startswith("/drawn/"):
                counts.append(int(self.path.rpartition("/")[2]))
                drawn.set()
            elif self.path == "/held":
                drawn.wait(60)
            self.send_response(200 if self.path == "/" else 204)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            if self.path == "/":
                self.wfile.write(page.read_bytes() + (WATCHER % selector).encode())

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        (profile := folder / "profile").mkdir(parents=True)
        (profile / "user.js").write_text(PREFERENCES.format(port=server.server_port))
        command = [FIREFOX, "--headless", "--profile", profile, "--window-size=1280,1800"]
        command += [
            "--screenshot",
            folder / "firefox.png",
            f"http://127.0.0.1:{server.server_port}/",
        ]
        subprocess.run(command, env=os.environ | {"HOME": str(folder)}, timeout=180, check=True)
        server.shutdown()
    assert (folder / "firefox.png").stat().st_size > 20_000
    return max(counts, default=0)
