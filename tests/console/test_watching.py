"""Nothing that is shown is stale or left out unsaid, and every view fits a phone."""

import os
import re

import pytest
from playwright.sync_api import expect

SE_ABC = "--registration SE-ABC"
TOKEN = "a-token-for-the-tests"


def test_last_heard_follows_a_beacon_that_stands_still(station, visit):
    station.start()
    station.hear(SE_ABC)
    pages = [visit("alert/1"), visit("beacon/1")]
    station.hear(SE_ABC)
    last = station.ask("beacons/1")["last"][:19].replace("T", " ")
    for page in pages:
        expect(page.locator("#facts")).to_contain_text(re.compile(rf"Last heard\d+ s ago, {last}"))


def test_a_lost_station_is_shown_and_all_is_fetched_again_when_it_returns(station, visit):
    station.start("--follow", "SE-ABC")
    station.hear(SE_ABC)
    page = visit("search/1", phone=True)
    expect(page.locator("#countdown")).to_contain_text("to the burst")
    page.get_by_label("Bearing to SE-ABC").fill("42")
    page.get_by_label("Taken at").fill("59.65 17.5")
    page.get_by_text("Map files").click()
    station.kill()
    expect(page.locator("header")).to_contain_text("NO LINK")
    expect(page.locator("header")).to_be_in_viewport()
    expect(page.locator("#countdown")).not_to_have_text(page.locator("#countdown").text_content())
    for name in ["GPX", "Add"]:
        page.get_by_role("button", name=name).click()
        expect(page.locator("#notice")).to_contain_text("The station cannot be reached")
        page.get_by_role("button", name="Dismiss").click()

    page.context.set_offline(True)
    station.start()
    station.ask("searches/1/bearings", place="59.65 17.92", bearing_deg=315)
    page.context.set_offline(False)
    expect(page.get_by_role("list", name="Bearings")).to_contain_text("315°")
    page.get_by_role("button", name="Add").click()
    expect(page.locator("#fix")).to_contain_text("The fix59.7")


def test_a_deaf_station_and_a_failing_sink_are_named(station, visit):
    station.start("--alert-command", "false")
    station.hear(SE_ABC)
    expect(visit("alert/1").locator("#facts")).to_contain_text("Not yet told: command")
    page = visit("station")
    expect(page.get_by_role("list", name="Sinks")).to_contain_text("FAILS")
    expect(page.get_by_role("list", name="Sources")).to_contain_text("hears")
    station.kill()
    station.start(source=["none:"])
    expect(page.locator("header")).to_contain_text("CANNOT HEAR")
    expect(page).to_have_title("(1) DISTRESS CANNOT HEAR rx406 north")


def test_hundreds_of_beacons_hide_no_alert_and_each_can_be_found(station, visit):
    station.start()
    station.hear(SE_ABC)
    station.hear(*(f"--mmsi {265_000_100 + it}" for it in range(210)), air="--self-test")
    page = visit()
    expect(page.get_by_role("list", name="Open alerts")).to_contain_text("SE-ABC")
    expect(page.locator("main")).to_contain_text("8 of 210 are shown")
    page.get_by_label("Find a beacon").press_sequentially("265 000 100")
    page.reload()
    found = page.get_by_role("list", name="Beacons").get_by_role("link")
    expect(found).to_have_text([re.compile(r"265000100.*\d{4}-\d\d-\d\d \d\d:")])
    page.get_by_role("link", name="the log").click()
    expect(page.get_by_role("list", name="Activations").get_by_role("link")).to_have_count(1)
    page.get_by_label("Registration, Hex ID").fill("never sent")
    page.goto(f"{station.url}#log?id=SE-ABC")
    expect(page.get_by_label("Registration, Hex ID")).to_have_value("SE-ABC")
    page.get_by_role("link", name="The month").click()
    expect(page.locator("main")).to_contain_text("Tests: 210. Beacons: 211")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as a page").click()
    assert "265000309" in download.value.path().read_text()


def test_history_is_whole_and_keeps_its_place(station, visit):
    station.start()
    station.hear(SE_ABC, air="--self-test")
    station.hear(*[SE_ABC] * 60)
    page = visit("beacon/2")
    expect(page.get_by_role("list", name="Other activations")).to_contain_text("Self-test")
    bursts = page.get_by_role("region", name="Bursts")
    page.get_by_role("button", name="Show earlier (50 of 60").click()
    expect(bursts.locator("tbody tr")).to_have_count(60)
    last = bursts.locator("tr").last
    last.scroll_into_view_if_needed()
    station.hear(SE_ABC)
    expect(bursts.locator("tbody tr")).to_have_count(61)
    expect(last).to_be_in_viewport()


def test_a_token_can_be_mistyped_corrected_and_given_up(station, visit):
    station.token = TOKEN
    station.start(
        "--token", TOKEN, "--web-host", "rx.example", "--registry", "testdata/registry.csv"
    )
    station.hear(SE_ABC)
    page = visit("alert/1", phone=True)
    page.evaluate(
        "localStorage.setItem('token', 'kept\\u2013by\\u2013an\\u2013earlier\\u2013page')"
    )
    page.reload()
    for typed, answer in [("wrong", "does not take that token"), ("“quoted”", "no token has")]:
        page.get_by_label("token").fill(typed)
        page.get_by_role("button", name="Sign in").click()
        expect(page.locator("main")).to_contain_text(answer)
        expect(page.locator("header")).not_to_contain_text("NO LINK")
    page.get_by_label("token").fill(" " + TOKEN.replace("-", "\u2013"))
    page.get_by_label("token").press("Enter")
    expect(page.locator("#facts")).to_contain_text("Owners are withheld")
    for path in ["log/activations", "log/alerts", "log/summary"]:
        assert "Example" not in str(station.ask(path))
    page.get_by_role("link", name="Station", exact=True).click()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("token")).to_be_visible()
    expect(page.locator("body")).not_to_contain_text("SE-ABC")


@pytest.mark.parametrize("alerts", [0, 5])
def test_every_view_fits_a_phone_and_asks_nothing_of_the_internet(station, visit, alerts):
    station.start("--registry", "testdata/registry.csv", "--station", "59.65,17.92")
    aircraft = [
        f"--address 4A844{3 + it} --latitude {59.76 - it / 20} --longitude {17.68 + it / 9}"
        for it in range(5)
    ]
    station.hear(*aircraft, air="" if alerts else "--self-test")
    station.hear("--mmsi 265999001", air="--self-test")
    station.ask("searches", beacon="SE-ABC", position="5945N 01742E")
    for place, degrees in [("59.65 17.92", 313), ("59.65 17.5", 40), ("59.9 17.7", 184)]:
        station.ask("searches/1/bearings", place=place, bearing_deg=degrees, uncertainty_deg=5)
    views = ["watch", "alerts", "beacon/1", "searches", "search/1", "log", "month", "station"]
    for size, scheme, ground in [("phone", "dark", 16), ("desktop", "light", 238)]:
        page, asked = visit(phone=size == "phone", color_scheme=scheme), []
        page.on("request", lambda request, asked=asked: asked.append(request.url))
        for view in views + ["alert/1"] * bool(alerts):
            page.goto(f"{station.url}#{view}")
            expect(page.locator("main:has(h1)")).not_to_contain_text("Loading")
            page.wait_for_timeout(300)
            width, height = page.evaluate(
                "[document.documentElement.scrollWidth, document.body.offsetHeight]"
            )
            assert width <= page.viewport_size["width"] and height < 3 * 640, view
            assert not re.search(r"undefined|NaN|\[object|[a-z]_[a-z]", page.inner_text("main")), (
                view
            )
            assert page.locator("header").bounding_box()["height"] <= 40
            if folder := os.environ.get("SHOTS"):
                name = f"{size}-{alerts}-{view.split('/')[0]}.png"
                page.screenshot(path=f"{folder}/{name}", full_page=True)
        colour = page.evaluate("getComputedStyle(document.documentElement).backgroundColor")
        assert colour.startswith(f"rgb({ground},") and all(
            it.startswith(station.url) for it in asked
        )


def test_the_simulation_is_marked_and_shows_its_band(station, visit):
    station.start(source=["simulation:"])
    page = visit()
    expect(page.locator("header")).to_contain_text("SIMULATED")
    expect(page.locator("header")).to_contain_text("DISTRESS SE-ABC")
    expect(page.get_by_role("img", name="Waterfall")).to_be_visible()
