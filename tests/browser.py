"""Running JavaScript in headless Chromium, on files that are served on loopback."""

import base64
import contextlib
import io
import json
import os
import queue
import shutil
import subprocess
import tempfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import Image

TESTS = Path(__file__).parent
THREE = TESTS.parent / "node_modules" / "three"
FLAGS = [
    *("--headless", "--disable-gpu", "--enable-unsafe-swiftshader", "--no-first-run"),
    *("--disable-quic", "--disable-background-networking", "--disable-component-update"),
    *("--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),  # root must
]
PAGE = """<!doctype html>
<script type="importmap">{"imports": {
  "three": "/_three/build/three.module.js", "three/addons/": "/_three/examples/jsm/"}}</script>
<script>
const send = (result) => fetch("/", {method: "POST", body: JSON.stringify(result)});
addEventListener("error", (event) => send({error: event.message}));
const visit = (url, width = 800, height = 600) => new Promise((done) => {
  const frame = Object.assign(document.createElement("iframe"), {src: url, width, height});
  frame.onload = () => done(frame.contentWindow);
  document.documentElement.append(frame);
});
</script>
<script type="module">
(async () => { SCRIPT })().then((value) => send({value}), (e) => send({error: `${e.stack || e}`}));
</script>"""


def in_browser(folder, script, seconds=120):
    """Return what the body of an async function returns, on a page that is served from a folder.

    It can `await visit("page.html")` for that page's window, and import "three" and "/_glb.js".
    """
    chromium = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if not (chromium and THREE.is_dir()):
        assert not os.environ.get("CI"), "CI must install Chromium and three.js"
        pytest.skip("this needs Chromium, and three.js from `npm install`")
    results = queue.Queue()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        page = Path(profile, "page.html")
        page.write_text(PAGE.replace("SCRIPT", script), "utf-8")
        with ThreadingHTTPServer(
            ("127.0.0.1", 0), partial(_Files, folder, page, results)
        ) as server:
            threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
            url = f"http://127.0.0.1:{server.server_port}/"
            command = [chromium, *FLAGS, f"--user-data-dir={profile}/chromium", url]
            process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            try:
                result = results.get(timeout=seconds)
            finally:
                for each in [*process.children(recursive=True), process]:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        each.kill()
                process.wait()
                server.shutdown()
    assert "error" not in result, result["error"]
    return result.get("value")


def pixels_of(url):
    """Return the picture in a canvas's data URL as (height, width, 3) numbers."""
    data = base64.b64decode(url.partition(",")[2])
    return np.array(Image.open(io.BytesIO(data)).convert("RGB"), int)


class _Files(SimpleHTTPRequestHandler):
    def __init__(self, folder, page, results, *arguments):
        self.own, self.results = {"/": page, "/_glb.js": TESTS / "glb.js"}, results
        super().__init__(*arguments, directory=folder)

    def translate_path(self, path):
        if path.startswith("/_three/"):
            self.directory, path = str(THREE), path.removeprefix("/_three")
        return str(self.own.get(path) or super().translate_path(path))

    def do_POST(self):
        result = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.send_response(204)
        self.end_headers()
        self.results.put(result)

    def log_message(self, *arguments):
        pass
