#!/usr/bin/env python3
"""Holds a release build against its speed targets, GNU Radio's front end among them.

Each figure is the best of several runs, taken in turn, so that a busy machine affects all alike.
It writes 4 GB to a temporary folder. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

LONG = "90934A84433B423A423EB7992B8C08"
SHORT = "56E6804002202009655250"
SPREAD = "0039823D32618658622811F0000000000003FFF004030680258"
TUNING = ["--center", "406.3M"]
Trial = Callable[[], float]


class Bench:
    def __init__(self, binary: str, folder: Path, runs: int) -> None:
        self.binary, self.folder, self.runs = binary, folder, runs
        self.missed = False

    def synth(self, name: str, bursts: list[str], *options: str) -> str:
        path = str(self.folder / name)
        subprocess.run([self.binary, "synth", "-o", path, *options, *bursts], check=True)
        return path

    def band(self, name: str, rate: str, bursts: int) -> list[str]:
        """A burst every 5 s at 36 dB-Hz, from a radio that is tuned 250 kHz above the band."""
        rng = random.Random(1)
        sent = [f"{LONG},offset={rng.uniform(-280e3, -220e3)}" for _ in range(bursts)]
        options = ["--rate", rate, "--cn0", "36", "--start", "3.98", "--interval", "5"]
        return [self.synth(name, sent, *options), "--rate", rate, *TUNING]

    def trial(self, args: list[str], records: int, stdin: str = os.devnull) -> Trial:
        """Gives processor seconds, or the time on the clock for a run that names its threads."""
        out = self.folder / "out"

        def run() -> float:
            with open(stdin) as source, out.open("w") as sink:
                start = time.perf_counter()
                child = subprocess.Popen([self.binary, *args, "--json"], stdin=source, stdout=sink)
                usage = os.wait4(child.pid, 0)[2]
                elapsed_s = time.perf_counter() - start
            with out.open() as lines:
                count = sum(1 for _ in lines)
            if count < records:
                sys.exit(f"{args} gave {count} records, not {records}")
            return elapsed_s if "--threads" in args else usage.ru_utime + usage.ru_stime

        return run

    def best(self, *trials: Trial) -> list[float]:
        rounds = [[trial() for trial in trials] for _ in range(self.runs)]
        return [min(times) for times in zip(*rounds, strict=True)]

    def row(self, work: str, result: str, target: str, met: bool) -> None:
        self.missed |= not met
        print(f"| {work} | {result} | {target}{'' if met else ', MISSED'} |", flush=True)


def wideband(bench: Bench) -> None:
    cu8 = bench.band("band.cu8", "2.4M", 12)
    script = Path(__file__).with_name("baseline.py")
    baseline_s, own_s = bench.best(
        lambda: float(subprocess.check_output([script, cu8[0]])), bench.trial(["decode", *cu8], 12)
    )
    result = f"{own_s:.3f} s, 1/{baseline_s / own_s:.1f} of GNU Radio's {baseline_s:.2f} s"
    bench.row("A minute of cu8 at 2.4 MS/s", result, "1/6", 6 * own_s <= baseline_s)
    for form, rate, rate_hz, bursts in [
        ("cs16", "2.4M", 2.4e6, 12),
        ("cf32", "2.4M", 2.4e6, 12),
        ("cu8", "10M", 10e6, 3),
        ("cf32", "10M", 10e6, 3),
    ]:
        other = bench.band(f"other.{form}", rate, bursts)
        own_s, other_s = bench.best(
            bench.trial(["decode", *cu8], 12), bench.trial(["decode", *other], bursts)
        )
        ratio = other_s / (rate_hz * bursts) / (own_s / (2.4e6 * 12))
        bench.row(f"{form} at {rate}S/s", f"{ratio:.2f} times that a sample", "2", ratio <= 2)
        os.remove(other[0])


def cores(bench: Bench) -> None:
    minute, *options = bench.band("band.cu8", "2.4M", 12)
    folder, long = bench.folder / "many", bench.folder / "long.cu8"
    folder.mkdir()
    with long.open("wb") as out:
        for copy in range(6):
            os.link(minute, folder / f"{copy}.cu8")
            out.write(Path(minute).read_bytes())
    os.sync()
    for work, path in [("one file of six minutes", long), ("a folder of six files", folder)]:
        trials = (bench.trial(["decode", str(path), *options, "--threads", n], 72) for n in "12")
        one_s, two_s = bench.best(*trials)
        gain = one_s / two_s
        bench.row(f"Two cores, {work}", f"{gain:.2f} times one", "1.7", gain >= 1.7)
    long.unlink()


def audio(bench: Bench) -> None:
    for tap, cn0 in [("discriminator", "55"), ("speaker", "55"), ("speaker", "47.5")]:
        options = ["--audio", tap, "--cn0", cn0, "--start", "3.98", "--interval", "5"]
        path = bench.synth("audio.wav", [LONG] * 60, *options, "--random-transmitter")
        speed = 300 / bench.best(bench.trial(["decode", path], 50))[0]
        work = f"48 kHz {tap} audio at {cn0} dB-Hz, a burst every 5 s"
        bench.row(work, f"{speed:,.0f} times real time", "2,000", speed >= 2000)


def messages(bench: Bench) -> None:
    count, path = 300_000, bench.folder / "messages"
    path.write_text(f"{LONG}\n{SHORT}\n" * (count // 2))
    speed = count / bench.best(bench.trial(["hex", "-"], count, str(path)))[0]
    bench.row("`hex - --json`", f"{speed:,.0f} messages a second", "300,000", speed >= 300_000)


def latency(bench: Bench) -> None:
    """Feeds `listen -` in real time, 5 ms at a time, with short, long and spread bursts."""
    rate_hz, step_s = 2_400_000, 0.005
    kinds = [(SHORT, 0.44), (LONG, 0.52), (SHORT, 0.44), (LONG, 0.52), (SPREAD, 1.0)]
    sent, ends_s, start_s = [], [], 0.5
    for message, length_s in kinds * 20:
        sent.append(f"{message},start={start_s},offset={-250e3 if message == SPREAD else -272e3}")
        ends_s.append(start_s + length_s)
        start_s += length_s + 0.1713
    path = bench.synth("live.cu8", sent, "--rate", str(rate_hz), "--cn0", "45")
    command = [bench.binary, "listen", "-", "--json", "--format", "cu8", "--rate", str(rate_hz)]
    pipe = subprocess.PIPE
    child = subprocess.Popen([*command, *TUNING], stdin=pipe, stdout=pipe, stderr=pipe)
    source, lines = child.stdin, child.stdout
    assert source and lines
    began = time.perf_counter() + 0.3

    def feed() -> None:
        with open(path, "rb") as samples, source:
            blocks = iter(lambda: samples.read(2 * round(rate_hz * step_s)), b"")
            for number, block in enumerate(blocks, 1):
                time.sleep(max(0, began + number * step_s - time.perf_counter()))
                source.write(block)
                source.flush()

    threading.Thread(target=feed).start()
    shown = sorted((json.loads(line)["start_s"], time.perf_counter() - began) for line in lines)
    delays_ms = sorted(1e3 * (at_s - end_s) for (_, at_s), end_s in zip(shown, ends_s, strict=True))
    result = f"{delays_ms[49]:.0f} ms in the median, {delays_ms[98]:.0f} ms at the 99th percentile"
    bench.row("From a burst's end to its record, live", result, "150 ms", delays_ms[98] < 150)


def main() -> int:
    parts = {part.__name__: part for part in [wideband, cores, audio, messages, latency]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"default: all of {', '.join(parts)}")
    parser.add_argument("--binary", default="target/release/rx406")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options.binary, Path(folder), options.runs)
        print("| Work | Result | Target |\n|---|---|---|")
        for name in options.parts or parts:
            parts[name](bench)
    return int(bench.missed)


if __name__ == "__main__":
    sys.exit(main())
