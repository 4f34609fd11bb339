"""Live sources on loopback for speed.py, and the processor time that listening to one takes."""

import os
import socket
import struct
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def processor_share(command: list[str], environment: dict[str, str]) -> float:
    """Of one core, over ten seconds after the start has settled."""
    child = subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )

    def used_s() -> float:
        threads = Path(f"/proc/{child.pid}/task").glob("*/schedstat")
        return sum(int(it.read_text().split()[0]) for it in threads) / 1e9

    time.sleep(5)
    before_s = used_s()
    time.sleep(10)
    share = (used_s() - before_s) / 10
    child.terminate()
    said = child.communicate()[1].decode()
    is_sound = "gaps: 0" in said and "bursts read: 0" not in said
    assert is_sound or "listen" not in command, said
    return share


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def dongle(folder: Path, air: str) -> dict[str, str]:
    """The environment in which Debian's rtl_tcp and SoapyRTLSDR run over the tests' librtlsdr."""
    source = Path(__file__).parent.parent / "tests/soapy/librtlsdr.cpp"
    subprocess.run(
        ["c++", "-O2", "-shared", "-fPIC", source, "-o", folder / "librtlsdr.so.0"], check=True
    )
    module = next(Path("/usr/lib").glob("*/SoapySDR/modules*/librtlsdrSupport.so"))
    return os.environ | {
        "DONGLE_AIR": air,
        "LD_LIBRARY_PATH": str(folder),
        # No other module is loaded, so none searches the network.
        "SOAPY_SDR_ROOT": str(folder / "absent"),
        "SOAPY_SDR_PLUGIN_PATH": str(module),
    }


@contextmanager
def rtl_tcp(environment: dict[str, str]) -> Iterator[str]:
    port = str(free_port())
    command = ["rtl_tcp", "-a", "127.0.0.1", "-p", port]
    server = subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    time.sleep(1)
    try:
        yield f"rtl_tcp://127.0.0.1:{port}"
    finally:
        server.kill()


@contextmanager
def heimdall(air: str) -> Iterator[str]:
    """Sends a recording at 2.4 MS/s as all five channels, in Heimdall's usual frames."""
    samples, port = 1 << 20, free_port()
    data, control = (socket.create_server(("127.0.0.1", port + at)) for at in range(2))
    recording = Path(air).read_bytes()
    # Its first part is noise, and fills up four frames.
    whole = (recording + recording[: 8 * samples])[: 4 * 8 * samples]
    payloads = [whole[at : at + 8 * samples] * 5 for at in range(0, len(whole), 8 * samples)]

    def stream(client: socket.socket) -> None:
        began, header = time.monotonic(), bytearray(1024)
        struct.pack_into(
            "<I24xI8xQQQI", header, 0, 0x2BF7B95A, 5, 405_900_000, 2_400_000, 2_400_000, samples
        )
        struct.pack_into("<I132xII", header, 100, 32, 1, 1)
        for counter in range(1 << 20):
            client.recv(16)
            time.sleep(max(0, began + counter * samples / 2.4e6 - time.monotonic()))
            struct.pack_into("<I", header, 84, counter)
            client.sendall(header)
            client.sendall(payloads[counter % len(payloads)])

    def answer(client: socket.socket) -> None:
        while client.recv(128):
            client.sendall(b"FNSD".ljust(128, b"\0"))

    def serve(server: socket.socket) -> None:
        while True:
            with server.accept()[0] as client, suppress(OSError):
                (stream if server is data else answer)(client)

    for server in (data, control):
        threading.Thread(target=serve, args=[server], daemon=True).start()
    yield f"heimdall://127.0.0.1:{port}"
