#!/usr/bin/env python3
"""A day of traffic, faster than real time: from many stations through mosquitto into one console,
and from a pipe through one station's receiver. Fails if anything is lost or if memory grows.
"""

import argparse
import datetime
import functools
import json
import random
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path

DAY_S = 86_400
MOST_GROWTH = 1.1
WINDOW = 800


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def wait_until(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("something was lost")
        time.sleep(0.005)


def megabytes(child: subprocess.Popen[bytes]) -> float:
    return int(Path(f"/proc/{child.pid}/status").read_text().split("VmRSS:")[1].split()[0]) / 1e3


def packet(kind: int, *texts: bytes, head: bytes = b"", tail: bytes = b"") -> bytes:
    body = head + b"".join(len(text).to_bytes(2, "big") + text for text in texts) + tail
    length, left = b"", len(body)
    while left > 127:
        length, left = length + bytes([left % 128 + 128]), left // 128
    return bytes([kind]) + length + bytes([left]) + body


class Peer:
    """A simulated station, with a connection of its own and QoS 1."""

    def __init__(self, port: int, name: str) -> None:
        self.name, self.link = name, socket.create_connection(("127.0.0.1", port))
        self.link.sendall(packet(0x10, name.encode(), head=b"\0\4MQTT\4\2\0\0"))
        self.link.recv(4)
        self.publish("status", {"online": True})

    def publish(self, kind: str, data: dict[str, object]) -> None:
        topic = f"rx406/{self.name}/{kind}".encode()
        self.link.sendall(packet(0x32, topic, tail=b"\0\1" + json.dumps(data).encode()))
        self.link.recv(4)


class Console:
    """A station with a log, whose event stream is being read."""

    def __init__(self, binary: str, log: Path, *source: str) -> None:
        self.log, self.port = log, free_port()
        command = [binary, "listen", *source, "--web", str(self.port), "--log", str(log)]
        pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
        self.child = subprocess.Popen(command, stdin=pipe, stdout=nowhere, stderr=pipe)
        self.feed(bytes(4096))
        assert self.child.stderr and any(b"listening to" in line for line in self.child.stderr)
        events = urllib.request.urlopen(f"http://127.0.0.1:{self.port}/api/events")
        for stream in (events, self.child.stderr):
            threading.Thread(target=lambda lines=stream: all(lines), daemon=True).start()
        self.database = sqlite3.connect(f"file:{log}?mode=ro", uri=True)

    def feed(self, samples: bytes) -> None:
        assert self.child.stdin
        self.child.stdin.write(samples)
        self.child.stdin.flush()

    def count(self, table: str) -> int:
        return int(self.database.execute(f"SELECT count(*) FROM {table}").fetchone()[0])

    def conclude(self, work: str, began: float, halfway_mb: float) -> bool:
        end_mb, elapsed_s = megabytes(self.child), time.monotonic() - began
        bursts, hearings = self.count("bursts"), self.count("hearings")
        self.child.kill()
        print(
            f"{work}: {bursts} bursts, {hearings} hearings in {elapsed_s:.0f} s "
            f"({hearings / elapsed_s:.0f} a second); {halfway_mb:.1f} MB after 12 h, {end_mb:.1f} MB after 24 h"
        )
        return end_mb < MOST_GROWTH * halfway_mb


def message(binary: str, serial: int) -> str:
    fields = f"--beacon plb --country 266 --serial {serial} --json"
    output = subprocess.run([binary, "encode", *fields.split()], capture_output=True, check=True)
    return str(json.loads(output.stdout)["message"])


def network(binary: str, folder: Path, stations: int) -> bool:
    """A burst every 10 s, heard by 20 stations. All are self-tests but for one distress."""
    port, rng = free_port(), random.Random(1)
    program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
    with subprocess.Popen([program, "-p", str(port)], stderr=subprocess.DEVNULL) as broker:
        try:
            messages = [message(binary, serial) for serial in range(500)]
            console = Console(binary, folder / "network.db", f"mqtt://127.0.0.1:{port}")
            time.sleep(1)

            def has_bursts(count: int) -> bool:
                return console.count("bursts") == count

            peers = [Peer(port, f"s{number}") for number in range(stations)]
            began, sent, midnight = time.monotonic(), 0, datetime.datetime(2026, 1, 1)
            for number, at_s in enumerate(range(0, DAY_S, 10)):
                is_test = number % 5 != 0
                record = {"generation": 1, "status": "verified", "source": "bench", "start_s": at_s}
                record |= {
                    "self_test": is_test,
                    "message": rng.choice(messages[1:]) if is_test else messages[0],
                }
                for peer in rng.sample(peers, min(20, stations)):
                    heard = midnight + datetime.timedelta(seconds=at_s + rng.random())
                    peer.publish(
                        "burst", record | {"time": f"{heard.isoformat(timespec='milliseconds')}Z"}
                    )
                    sent += 1
                # The broker drops what a subscriber leaves more than 1,000 messages behind.
                if sent % WINDOW == 0:
                    wait_until(functools.partial(has_bursts, number + 1))
                if at_s == DAY_S // 2:
                    halfway_mb = megabytes(console.child)
            wait_until(lambda: console.count("hearings") == sent)
            assert console.count("bursts") == DAY_S // 10 and console.count("alerts") == 1
            return console.conclude(f"{stations} stations", began, halfway_mb)
        finally:
            broker.kill()


def receiver(binary: str, folder: Path) -> bool:
    """Fifty seconds of IQ at 8 kS/s with two bursts, again and again."""
    path, bursts = (
        folder / "air.cs16",
        [message(binary, 1), f"{message(binary, 2)},self-test,start=49.06"],
    )
    subprocess.run(
        [binary, "synth", "-o", path, "--rate", "8k", "--cn0", "40", *bursts], check=True
    )
    console = Console(binary, folder / "own.db", "-", "--format", "cs16", "--rate", "8k")
    began, samples = time.monotonic(), path.read_bytes()
    for at_s in range(0, DAY_S, 50):
        console.feed(samples)
        if at_s == DAY_S // 2:
            halfway_mb = megabytes(console.child)
    wait_until(lambda: console.count("bursts") == 2 * DAY_S // 50)
    return console.conclude("One receiver", began, halfway_mb)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="target/release/rx406")
    parser.add_argument("--stations", type=int, default=1000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        flat = [
            network(options.binary, Path(folder), options.stations),
            receiver(options.binary, Path(folder)),
        ]
    return int(not all(flat))


if __name__ == "__main__":
    sys.exit(main())
