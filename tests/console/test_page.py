"""The console in headless Chromium. RX406 names the binary, and SHOTS a folder for screenshots."""

import os
import shutil
import socket
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect, sync_playwright

MARKUP = "<img src=x onerror=document.title='broken'> (invented)"
expect.set_options(timeout=40_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


class Station:
    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url, self.folder, self.child = f"http://127.0.0.1:{self.port}/", folder, None

    def start(self, *options):
        command = [os.environ["RX406"], "listen", "simulation:", "--web", str(self.port)]
        command += ["--log", self.folder / "log", "--deep-range", "0", *options]
        self.child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        assert any(b"the console is at" in line for line in self.child.stderr)

    def kill(self):
        self.child.kill()
        self.child.wait()


@pytest.fixture
def station(tmp_path):
    station = Station(tmp_path)
    yield station
    station.kill()


def visit(browser, station, **context):
    page = browser.new_context(**context).new_page()
    page.errors, page.requests = [], []
    page.on("pageerror", lambda error: page.errors.append(error))
    page.on("request", lambda request: page.requests.append(request.url))
    page.goto(station.url)
    return page


def shoot(page, name):
    if folder := os.environ.get("SHOTS"):
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)


def test_an_alert_is_handled_by_keyboard_through_a_restart(browser, station):
    registry = station.folder / "owners.csv"
    registry.write_text(f"registration,owner,persons on board\nSE-ABC,{MARKUP},4\n")
    station.start("--registry", registry)
    page = visit(browser, station)
    expect(page.locator("#simulated")).to_be_visible()
    expect(page.locator(".banner")).to_contain_text("SIMULATED DISTRESS · ELT · SE-ABC")
    expect(page.locator(".alert dl")).to_contain_text(MARKUP)
    expect(page.locator(".alert dl")).to_contain_text("(the registry's maximum)4")
    expect(page.get_by_label("Phase")).to_have_value("")
    expect(page.locator("#plan")).to_contain_text("SE-ABC")
    expect(page.locator("#scale")).to_contain_text("406.040")

    page.keyboard.press("Tab")
    page.keyboard.type("Operator")
    expect(page.locator("#sound")).to_have_text("Test sound")
    for key in ["Tab", "Tab", "Tab", "Enter"]:
        page.keyboard.press(key)
    expect(page.locator(".banner")).to_contain_text("acknowledged by Operator")
    page.locator("#beacons button", has_text="SE-ABC").press("Enter")
    expect(page.locator("#detail")).to_contain_text(MARKUP)
    page.get_by_label("Phase").select_option("ALERFA")
    page.get_by_label("Destination").press("Enter")
    page.get_by_label("Result of step 1").press("Enter")
    expect(page.locator(".alert ol")).to_contain_text("Done by Operator")

    page.get_by_label("Closing decision").fill("Found in its hangar")
    station.kill()
    expect(page.locator("#faults")).to_contain_text("cannot be reached")
    station.start()
    expect(page.locator("#health")).to_contain_text("Working")
    expect(page.locator(".banner")).to_contain_text("ALERFA")
    page.get_by_label("Closing decision").press("Enter")
    expect(page.locator(".banner")).to_have_count(0)
    assert page.locator("img").count() == 0 and not page.errors
    assert all(url.startswith(station.url) for url in page.requests)


def test_a_phone_in_the_dark_gives_the_token_and_fits(browser, station):
    station.start("--token", "a-token-for-tests", "--registry", "testdata/registry.csv")
    phone = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "color_scheme": "dark"}
    page = visit(browser, station, **phone)
    page.get_by_label("token").fill("a-token-for-tests")
    page.get_by_role("button", name="Connect").click()
    page.locator("#beacons button", has_text="SE-ABC").click()
    expect(page.locator("#detail")).to_contain_text("Example Flying Club")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    colour = page.evaluate("getComputedStyle(document.documentElement).backgroundColor")
    assert colour == "rgb(16, 21, 27)" and not page.errors
    shoot(page, "phone")


def test_tiles_lie_under_the_station_and_a_test_is_announced(browser, station):
    asked = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    server = HTTPServer(("127.0.0.1", 0), Tiles)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    station.start("--tiles", f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png")
    page = visit(browser, station)
    page.get_by_label("Your name").fill("Operator")
    page.get_by_label("Hex ID").fill("adcd0 08004 40401")
    page.get_by_label("From").fill("2099-01-01T10:00")
    page.get_by_label("To (UTC)").fill("2099-01-01T11:00")
    page.get_by_role("button", name="Announce").click()
    expect(page.locator("#announcements")).to_contain_text("ADCD00800440401")
    expect(page.locator("#plan")).to_contain_text("SE-ABC")
    server.shutdown()
    # 59.65 N, 17.92 E lies in the tile 8/140/74.
    tiles = [[int(part) for part in path[1:-4].split("/")] for path in asked]
    assert (140, 74) in [(x << 8 >> z, y << 8 >> z) for z, x, y in tiles] and not page.errors


def test_a_team_crosses_bearings_and_homes_in_on_a_phone(browser, station):
    station.start()
    page = visit(browser, station, viewport={"width": 360, "height": 740}, is_mobile=True)
    page.get_by_label("Your name").fill("Team <1>")
    page.locator("#beacons button", has_text="SE-ABC").click()
    for count, (place, bearing) in enumerate([("59.65, 17.92", "315"), ("59.65 17.5", "42")], 1):
        page.get_by_label("Taken at").fill(place)
        page.get_by_label("True bearing").fill(bearing)
        page.get_by_role("button", name="Add bearing").click()
        expect(page.locator("#fix li")).to_have_count(count)
    expect(page.locator("#fix")).to_contain_text("Fix59.7")
    expect(page.locator("#plan .ellipse")).to_have_count(1)
    with page.expect_download() as download:
        page.get_by_role("button", name="GPX").click()
    assert "from Team <1>" in "".join(ElementTree.parse(download.value.path()).getroot().itertext())
    shoot(page, "bearings")

    page.get_by_role("button", name="Home in").click()
    expect(page.locator("#course")).to_contain_text("km at 31")
    expect(page.locator("#due")).to_contain_text("Next burst in")
    expect(page.locator("main")).to_be_hidden()
    assert page.locator("#geo").get_attribute("href").startswith("geo:59.76") and not page.errors
    shoot(page, "homing")
