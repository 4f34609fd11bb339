"""A station whose bursts a test chooses, and browsers that visit it.

RX406 names the binary. SHOTS names a folder for screenshots. With PAGE, the page's scripts come
from that folder, so that a change to them needs no build.
"""

import json
import os
import queue
import random
import shutil
import socket
import subprocess
import threading
import time
import urllib.request

import pytest
from playwright.sync_api import expect, sync_playwright

PHONE = {"viewport": {"width": 360, "height": 640}, "is_mobile": True, "has_touch": True}
expect.set_options(timeout=30_000)


def rx406(*arguments):
    return subprocess.run([os.environ["RX406"], *arguments], capture_output=True, check=True).stdout


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Station:
    def __init__(self, folder):
        self.port, self.folder, self.child, self.token = free_port(), folder, None, ""
        self.url, self.air = f"http://127.0.0.1:{self.port}/", queue.Queue()

    def start(self, *options, source=("-", "--format=cs16", "--rate=8k")):
        command = [os.environ["RX406"], "listen", *source, "--web", str(self.port)]
        command += ["--log", self.folder / "log", "--deep-range=0", "--name=north", *options]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        self.child = subprocess.Popen(command, bufsize=0, **pipes)
        threading.Thread(target=self.feed, args=[self.child.stdin], daemon=True).start()
        assert any(b"the console is at" in line for line in self.child.stderr)
        threading.Thread(target=self.child.stderr.read, daemon=True).start()

    def feed(self, pipe):
        """Noise in real time, and whatever is put on the air."""
        due = time.monotonic() - 0.2
        while True:
            noise = b"".join(bytes([it, 0]) for it in random.randbytes(1600))
            samples = noise if self.air.empty() else self.air.get()
            try:
                pipe.write(samples)
            except OSError:
                return
            due += min(1.6, len(samples) / 32_000)
            time.sleep(max(0, due - time.monotonic()))

    def hear(self, *beacons, air=""):
        """Each beacon is given by options of `encode`. Returns when all have been logged."""
        codes = {it: json.loads(rx406("encode", "--json", *it.split())) for it in set(beacons)}
        path, before = self.folder / "air.cs16", self.bursts()
        options = f"--rate 8k --cn0 50 --interval 0.7 {air} -o".split()
        rx406("synth", *(codes[it]["message"] for it in beacons), *options, path)
        self.air.put(path.read_bytes())
        deadline = time.monotonic() + 60
        while self.bursts() < before + len(beacons):
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def bursts(self):
        return sum(self.ask("station")["health"]["bursts"].values())

    def ask(self, path, **body):
        headers = {"Content-Type": "application/json", "Authorization": f"Bearer {self.token}"}
        data = json.dumps({"name": "Script", **body}).encode() if body else None
        with urllib.request.urlopen(
            urllib.request.Request(f"{self.url}api/{path}", data, headers)
        ) as answer:
            return json.load(answer)

    def kill(self):
        self.child.kill()
        self.child.wait()


@pytest.fixture
def station(tmp_path):
    station = Station(tmp_path)
    yield station
    station.kill()


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


@pytest.fixture
def visit(browser, station):
    """Each visit is a browser of its own. No script may fail in any."""
    contexts, errors = [], []

    def from_folder(route):
        route.fulfill(path=os.environ["PAGE"] + route.request.url.split("/page")[1])

    def visit(view="", name="Operator", phone=False, **options):
        contexts.append(browser.new_context(**(PHONE if phone else {}), **options))
        if "PAGE" in os.environ:
            contexts[-1].route("**/page/**", from_folder)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        if name:
            page.add_init_script(f"localStorage.setItem('operator', {json.dumps(name)})")
        page.goto(f"{station.url}#{view}")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not errors
