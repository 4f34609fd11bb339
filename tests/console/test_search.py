"""The search view, as a team uses it on a phone."""

import array
import io
import json
import math
import re
import socket
import sqlite3
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.etree import ElementTree

import zxingcpp
from PIL import Image
from playwright.sync_api import expect

SE_ABC = "--registration SE-ABC"
MAGENTA = (255, 0, 255)


def start_search(station, *options, **source):
    station.start(*options, **source)
    station.ask("searches", beacon="SE-ABC", position="59.72 17.80")


def seen(page):
    """The map's middle, and its width in kilometres."""
    canvas = page.get_by_role("application")
    expect(canvas).to_have_attribute("aria-label", re.compile("Map about"))
    words = re.match(r"Map about (\S+), (\S+), (\S+) (k?)m", canvas.get_attribute("aria-label"))
    return float(words[1]), float(words[2]), float(words[3]) / (1 if words[4] else 1000)


def shows_colour(page, colour):
    for _ in range(150):
        picture = Image.open(io.BytesIO(page.get_by_role("application").screenshot()))
        if picture.convert("RGB").getpixel((20, 20)) == colour:
            return True
        page.wait_for_timeout(100)
    return False


def tile():
    picture = io.BytesIO()
    Image.new("RGB", (256, 256), MAGENTA).save(picture, "PNG")
    return picture.getvalue()


def test_the_form_names_its_beacon_and_shows_what_it_understood(station, visit):
    start_search(station)
    station.hear(SE_ABC, "--registration SE-XYZ")
    page = visit("homing", "Team <1>", phone=True)
    bearing, place = page.get_by_label("Bearing to SE-ABC"), page.get_by_label("Taken at")
    for part in [page.locator("#countdown"), page.get_by_role("application"), bearing, place]:
        expect(part).to_be_in_viewport(ratio=1)
    place.fill("59,65")
    expect(page.locator("#bearing")).to_contain_text("decimal comma")
    place.fill("5939N 01745E")
    expect(page.locator("#bearing")).to_contain_text("From 59.65000, 17.75000")
    bearing.fill("12,5")
    page.get_by_role("button", name="Add").dblclick()
    expect(place).to_have_value("")
    assert [it["bearing_deg"] for it in station.ask("searches/1")["bearings"]] == [12.5]
    bearing.fill("300M")
    bearing.press("Enter")
    expect(page.locator("#notice")).to_contain_text("Give the place")
    page.get_by_role("button", name="Dismiss").click()

    latitude, longitude, _ = seen(page)
    page.get_by_role("application").tap()
    expect(place).not_to_have_value("")
    tapped = [float(it) for it in place.input_value().split(",")]
    assert math.dist(tapped, [latitude, longitude]) < 0.005
    page.get_by_text("Map files").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="GPX").click()
    assert "Team <1>" in "".join(ElementTree.parse(download.value.path()).getroot().itertext())
    page.get_by_role("button", name="Withdraw").click()
    expect(page.get_by_role("list", name="Bearings")).to_contain_text("withdrawn")


def test_a_bearing_whose_answer_is_lost_is_added_once_and_none_goes_unsaid(station, visit):
    start_search(station)
    page = visit("homing", phone=True)
    bearing = page.get_by_label("Bearing to SE-ABC")
    page.get_by_label("Taken at").fill("59.65 17.92")
    bearing.fill("12 5")
    bearing.press("Enter")
    expect(page.locator("#notice")).to_contain_text("as one number")
    bearing.fill("135,10")
    bearing.press("Enter")
    expect(page.locator("#notice")).to_contain_text("under ± degrees")
    bearing.fill("315")
    page.route("**/bearings", lambda route: (route.fetch(), route.abort()), times=1)
    bearing.press("Enter")
    expect(page.locator("#notice")).to_contain_text("cannot be reached")
    bearing.press("Enter")
    expect(bearing).to_have_value("")
    assert len(station.ask("searches/1")["bearings"]) == 1
    bearing.fill("316")
    station.ask("searches", beacon="SE-XYZ")
    station.ask("searches/1", action="close")
    expect(page.locator("main")).to_contain_text("Your bearing, which is not saved: 316")


def test_the_map_pans_zooms_and_fits_the_search_whatever_lies_far_off(station, visit):
    start_search(station, "--station", "-33.9,18.4")
    station.hear("--mmsi 265999001 --latitude 10 --longitude -40")
    for place, degrees in [("59.65 17.92", 319), ("59.65 17.6", 55)]:
        station.ask("searches/1/bearings", place=place, bearing_deg=degrees)
    page = visit("search/1", phone=True)
    fitted = seen(page)
    assert abs(fitted[0] - 59.685) < 0.02 and fitted[2] < 40
    canvas, touch = page.get_by_role("application"), page.context.new_cdp_session(page)
    y = canvas.bounding_box()["y"] + 120

    def slide(*fingers):
        for kind, share in [("touchStart", 0), *(("touchMove", it / 5) for it in range(1, 6))]:
            points = [{"x": a + share * (b - a), "y": y} for a, b in fingers]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_timeout(200)

    slide((200, 100))
    assert seen(page)[1] > fitted[1] + 0.05 and abs(seen(page)[2] - fitted[2]) < 0.2
    slide((150, 120), (210, 240))
    assert abs(seen(page)[2] / fitted[2] - 0.5) < 0.1
    expect(page.get_by_label("Taken at")).to_have_value("")
    before = seen(page)
    canvas.press("-")
    canvas.press("ArrowUp")
    assert seen(page)[2] > 1.9 * before[2] and seen(page)[0] > before[0]
    page.get_by_role("button", name="Fit the search").click()
    assert seen(page) == fitted


def test_tiles_come_from_a_file_behind_the_token(station, visit):
    path, station.token = station.folder / "map.mbtiles", "a-token-for-the-tests"
    with sqlite3.connect(path) as tiles:
        tiles.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        tiles.execute("CREATE TABLE metadata (name, value)")
        tiles.execute("INSERT INTO metadata VALUES ('attribution', '&copy; <a href=x>Mappers</a>')")
        # 59.72 N, 17.80 E lies in the tile 9/281/149, and the file counts its rows from the south.
        tiles.execute("INSERT INTO tiles VALUES (9, 281, 511 - 149, ?)", [tile()])
    start_search(station, "--tiles", path, "--token", station.token)
    page = visit("search/1", phone=True)
    page.get_by_label("token").fill(station.token)
    page.get_by_label("token").press("Enter")
    expect(page.locator(".map")).to_contain_text("© Mappers")
    assert shows_colour(page, MAGENTA)


def test_a_tile_that_is_missing_is_asked_for_again(station, visit):
    is_up = threading.Event()

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if is_up.is_set() else 503)
            self.end_headers()
            self.wfile.write(tile() if is_up.is_set() else b"")

    server = ThreadingHTTPServer(("127.0.0.1", 0), Tiles)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    start_search(station, "--tiles", f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png")
    page = visit("search/1", phone=True)
    seen(page)
    page.wait_for_timeout(1500)
    is_up.set()
    assert shows_colour(page, MAGENTA)
    server.shutdown()


def test_here_follows_gpsd_or_the_phone_and_shows_when_it_is_lost(station, visit):
    with socket.create_server(("127.0.0.1", 0)) as server:
        start_search(station, "--gpsd", f"127.0.0.1:{server.getsockname()[1]}")
        gpsd, _ = server.accept()
    own = {"latitude": 59.72, "longitude": 17.7}
    page = visit("search/1", phone=True, geolocation=own, permissions=["geolocation"])
    for latitude, way in [(59.63, "10 km0° T"), (59.81, "10 km180° T")]:
        report = {"class": "TPV", "mode": 3, "lat": latitude, "lon": 17.8}
        gpsd.sendall(json.dumps(report).encode() + b"\n")
        expect(page.locator("#way")).to_contain_text(way)
        expect(page.locator("#bearing")).to_contain_text(f"From {latitude}")
    expect(page.locator("#way")).to_contain_text(re.compile(r"17[12]° M"))
    page.get_by_label("Bearing to SE-ABC").fill("180")
    gpsd.sendall(json.dumps({**report, "lat": 59.9}).encode() + b"\n")
    expect(page.locator("#bearing")).to_contain_text("10 km from here")
    page.get_by_label("Bearing to SE-ABC").press_sequentially("M")
    page.get_by_role("button", name="Add").click()
    expect(page.get_by_role("list", name="Bearings")).to_contain_text("From 59.81")
    gpsd.close()
    expect(page.locator("#way")).to_contain_text("GPS LOST")
    page.get_by_role("button", name="Use this device's position").click()
    expect(page.locator("#way")).to_contain_text("5.6 km90° T")


def test_a_position_is_handed_on_and_the_screen_stays_awake(station, visit):
    start_search(station)
    page = visit("watch", phone=True)
    page.evaluate("navigator.wakeLock.request = async (kind) => void (window.kept = kind); 0")
    page.goto(f"{station.url}#search/1")
    page.get_by_text("Hand the position on").click()
    picture = Image.open(io.BytesIO(page.get_by_role("img", name="QR code").screenshot()))
    assert [it.text for it in zxingcpp.read_barcodes(picture)] == ["geo:59.72000,17.80000"]
    assert page.evaluate("window.kept") == "screen"


def test_overloaded_and_missed_bursts_are_marked_and_flatten_no_other(station, visit):
    start_search(station, "--follow", "SE-ABC")
    page = visit("search/1", phone=True)
    for level in [-45, -40, -1]:
        station.hear(SE_ABC, air=f"--level {level}")
    heights = "(all) => all.map((it) => Math.round(it.getAttribute('height')))"
    expect(page.locator("#level")).to_contain_text("OVERLOAD")
    assert page.locator("#levels .read rect").evaluate_all(heights) == [23, 28]
    expect(page.locator("#levels .overloaded")).to_have_count(1)
    # Those three came as a trainer's do, a few seconds apart.
    expect(page.locator("#levels .missed").first).to_be_visible(timeout=70_000)


def test_a_swept_tone_has_a_bar_and_a_tone(station, visit):
    start_search(station, source=["-", "--format=cs16", "--rate=8k", "--homing"])
    page = visit("search/1", phone=True)
    page.evaluate(
        "OscillatorNode.prototype.start = OscillatorNode.prototype.stop = () => { window.sounded = true }; 0"
    )
    samples, turns = array.array("h"), 0
    for at in range(8000):
        turns += (1500 - 1100 * (at * 3 / 8000 % 1)) / 8000
        samples.extend([int(3000 + 2500 * math.sin(math.tau * turns)), 0])
    for _ in range(12):
        station.air.put(samples.tobytes())
    expect(page.locator("#sweep")).to_contain_text(re.compile(r"121.5 MHz: -\d+.\d dBFS"))
    assert -30 < page.get_by_role("meter").evaluate("(it) => it.value") < -10
    assert not page.evaluate("window.sounded")
    page.get_by_role("button", name="Tone").click()
    page.wait_for_timeout(2500)
    assert page.evaluate("window.sounded")
