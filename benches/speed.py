#!/usr/bin/env python3
"""Measures a release build's speed, beside GNU Radio's front end where that can be compared.

Each figure is the median over several rounds. A ratio is taken within each round, so that a busy
machine affects both sides alike. It writes 4 GB to a temporary folder.
"""

import argparse
import ast
import json
import os
import random
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import live

LONG = "90934A84433B423A423EB7992B8C08"
SHORT = "56E6804002202009655250"
SPREAD = "0039823D32618658622811F0000000000003FFF004030680258"
TUNING = ["--center", "406.3M"]
Trial = Callable[[], float]


class Bench:
    def __init__(self, binary: str, folder: Path, runs: int, scenes: Path | None) -> None:
        self.binary, self.folder, self.runs, self.scenes = binary, folder, runs, scenes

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
                child = subprocess.Popen(
                    [self.binary, *args, "--json"],
                    stdin=source,
                    stdout=sink,
                    stderr=subprocess.DEVNULL,
                )
                usage = os.wait4(child.pid, 0)[2]
                elapsed_s = time.perf_counter() - start
            with out.open() as lines:
                count = sum(1 for _ in lines)
            if count < records:
                sys.exit(f"{args} gave {count} records, not {records}")
            return elapsed_s if "--threads" in args else usage.ru_utime + usage.ru_stime

        return run

    def median(self, trial: Trial) -> float:
        return statistics.median(trial() for _ in range(self.runs))

    def ratio(self, one: Trial, other: Trial) -> float:
        return statistics.median(one() / other() for _ in range(self.runs))

    def scene(self, name: str) -> tuple[list[str], float]:
        """The arguments and the seconds of a scene that the independent scorer has kept."""
        assert self.scenes
        with (self.scenes / f"{name}.txt").open() as truth:
            args = [it for it in ast.literal_eval(truth.readline()) if it != "--deep"]
        path = Path(args[0])
        if path.suffix == ".wav":
            return args, path.stat().st_size / 96_000
        sample_bytes = {".cu8": 2, ".cs16": 4, ".cf32": 8}[path.suffix]
        return args, path.stat().st_size / sample_bytes / float(args[args.index("--rate") + 1])


def row(work: str, result: str) -> None:
    print(f"| {work} | {result} |", flush=True)


def scenes(bench: Bench) -> None:
    """Each against the baseline on a minute at 2.4 MS/s, for each second of signal."""
    wide = bench.scene("wideband") if bench.scenes else (bench.band("band.cu8", "2.4M", 12), 60)
    works = {"`wideband`": wide, "`wideband` with `--deep`": ([*wide[0], "--deep"], wide[1])}
    for path in sorted(bench.scenes.glob("*.txt")) if bench.scenes else []:
        works.setdefault(f"`{path.stem}`", bench.scene(path.stem))
    speech = bench.folder / "speech.wav"
    text = Path(__file__).parent.parent / "LICENSE-MIT"
    subprocess.run(["espeak-ng", "-f", text, "-w", speech], check=True)
    works["Unbroken speech"] = ([str(speech)], speech.stat().st_size / 44_100)
    command = [str(Path(__file__).with_name("baseline.py")), wide[0][0]]
    for work, (args, seconds) in works.items():
        own = bench.trial(["decode", *args], 0)
        rounds = [
            (float(subprocess.check_output(command)) / wide[1], own() / seconds)
            for _ in range(bench.runs)
        ]
        ratio = statistics.median(baseline / own for baseline, own in rounds)
        speed = 1 / statistics.median(own for _, own in rounds)
        row(work, f"{ratio:.2f} times the baseline's speed, {speed:.0f} times real time")


def formats(bench: Bench) -> None:
    cu8 = bench.trial(["decode", *bench.band("band.cu8", "2.4M", 12)], 12)
    for form, rate, rate_hz, bursts in [
        ("cs16", "2.4M", 2.4e6, 12),
        ("cf32", "2.4M", 2.4e6, 12),
        ("cu8", "10M", 10e6, 3),
        ("cf32", "10M", 10e6, 3),
    ]:
        other = bench.band(f"other.{form}", rate, bursts)
        ratio = (
            bench.ratio(bench.trial(["decode", *other], bursts), cu8)
            * 2.4e6
            * 12
            / (rate_hz * bursts)
        )
        row(f"{form} at {rate}S/s", f"{ratio:.2f} times cu8's cost for a sample")
        os.remove(other[0])


def radios(bench: Bench) -> None:
    """Needs a build with the feature `soapy`."""
    args = bench.band("band.cu8", "2.4M", 12)
    file = bench.trial(["decode", *args], 12)
    environment = live.dongle(bench.folder, args[0])

    def share(name: str, *options: str) -> float:
        local = nullcontext("soapy:driver=rtlsdr" if name == "SoapySDR" else args[0])
        with live.rtl_tcp(environment) if name == "rtl_tcp" else local as source:
            listen = [bench.binary, "listen", source, *args[1:], *options]
            return live.processor_share(listen, environment)

    # The file in real time shows what waiting for samples costs, whatever brings them.
    for name in ["a file in real time", "rtl_tcp", "SoapySDR"]:
        ratio = 60 * bench.ratio(partial(share, name, "--deep-range", "0"), file)
        row(f"`listen` through {name}, with no deep search", f"{ratio:.2f} times a file's cost")
        usual = bench.median(partial(share, name))
        row(f"`listen` through {name}", f"{100 * usual:.1f} % of a core")
    bare = ["SoapySDRUtil", "--args=driver=rtlsdr", "--rate=2.4e6", "--direction=RX"]
    ratio = 60 * bench.ratio(partial(live.processor_share, bare, environment), file)
    row("SoapySDRUtil, which only reads the samples", f"{ratio:.2f} times a file's cost")


def kraken(bench: Bench) -> None:
    air = bench.synth("air.cf32", [LONG], "--rate", "2.4M", "--cn0", "50", "--offset", "125k")
    with live.heimdall(air) as source:
        command = [bench.binary, "listen", source, "--array", "circle:5:0.25"]
        share = bench.median(partial(live.processor_share, command, dict(os.environ)))
    row(
        "Five channels at 2.4 MS/s from Heimdall, a burst every 1.7 s",
        f"{100 * share:.0f} % of a core",
    )


def overload(bench: Bench) -> None:
    """Plays `switching-supply` in real time to a process that is stopped most of the time."""
    args, _ = bench.scene("switching-supply")
    for parts in [7, 50]:
        command = ["taskset", "-c", "0", bench.binary, "listen", *args, "--json"]
        with tempfile.TemporaryFile("w+") as out:
            child = subprocess.Popen(command, stdout=out, stderr=out)
            while child.poll() is None:
                time.sleep(0.1 / parts)
                child.send_signal(signal.SIGSTOP)
                time.sleep(0.1 - 0.1 / parts)
                child.send_signal(signal.SIGCONT)
            out.seek(0)
            said = out.read()
        result = (
            f"{said.count('verified')} of 20 bursts; gave up work {said.count('no time')} times"
        )
        row(
            f"`switching-supply` live on 1/{parts} of a core",
            f"{result}, and samples {said.count('fell behind')}",
        )


def cores(bench: Bench) -> None:
    minute, *options = bench.band("band.cu8", "2.4M", 12)
    folder, long = bench.folder / "many", bench.folder / "long.cu8"
    folder.mkdir()
    with long.open("wb") as out:
        for copy in range(6):
            os.link(minute, folder / f"{copy}.cu8")
            out.write(Path(minute).read_bytes())
    os.sync()
    sent = [LONG] * 400
    sound = bench.synth("audio.wav", sent, "--audio", "speaker", "--cn0", "47.5", "--interval", "3")
    for work, args, records in [
        ("one file of six minutes", [str(long), *options], 72),
        ("that with `--deep`", [str(long), *options, "--deep"], 72),
        ("that with `--measure`", [str(long), *options, "--measure"], 72),
        ("twenty minutes of audio", [sound], 350),
        ("a folder of six files", [str(folder), *options], 72),
    ]:
        one, two = (bench.trial(["decode", *args, "--threads", n], records) for n in "12")
        row(f"Two cores, {work}", f"{bench.ratio(one, two):.2f} times one")
    long.unlink()


def audio(bench: Bench) -> None:
    for tap, cn0 in [("discriminator", "55"), ("speaker", "55"), ("speaker", "47.5")]:
        options = ["--audio", tap, "--cn0", cn0, "--start", "3.98", "--interval", "5"]
        path = bench.synth("audio.wav", [LONG] * 60, *options, "--random-transmitter")
        speed = 300 / bench.median(bench.trial(["decode", path], 50))
        work = f"48 kHz {tap} audio at {cn0} dB-Hz, a burst every 5 s"
        row(work, f"{speed:,.0f} times real time")


def messages(bench: Bench) -> None:
    count, path = 300_000, bench.folder / "messages"
    path.write_text(f"{LONG}\n{SHORT}\n" * (count // 2))
    speed = count / bench.median(bench.trial(["hex", "-"], count, str(path)))
    row("`hex - --json`", f"{speed:,.0f} messages a second")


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
    row("From a burst's end to its record, live", result)


def main() -> None:
    parts = {
        part.__name__: part
        for part in [scenes, formats, radios, kraken, overload, cores, audio, messages, latency]
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"default: all of {', '.join(parts)}")
    parser.add_argument("--binary", default="target/release/rx406")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--scenes", type=Path, help="what the scorer wrote with --keep")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options.binary, Path(folder), options.runs, options.scenes)
        print("| Work | Result |\n|---|---|")
        for name in options.parts or [it for it in parts if options.scenes or it != "overload"]:
            parts[name](bench)


if __name__ == "__main__":
    main()
