"""The page says so when it may not be told of a distress, and mends what it can."""

from playwright.sync_api import expect

SE_ABC = "--registration SE-ABC"
TOKEN = "a-token-for-the-tests"


def test_no_alert_waits_for_the_list_of_beacons(station, visit):
    station.start()
    station.hear(SE_ABC, "--mmsi 265999001", air="--self-test")
    page, held = visit("station"), []
    page.route("**/api/beacons", lambda route: held.append((route, route.fetch())))
    page.goto(f"{station.url}#watch")
    page.reload()
    expect(page.locator("main")).to_contain_text("Loading")
    station.hear("--registration SE-XYZ")
    station.hear(SE_ABC, air="--self-test")
    expect(page.locator("header")).to_contain_text("DISTRESS SE-XYZ")
    expect(page.locator("main")).to_contain_text("2 bursts")
    route, answer = held[-1]
    route.fulfill(response=answer)
    expect(page.get_by_role("list", name="Beacons").get_by_role("link")).to_contain_text(
        ["2 bursts", "265999001"]
    )


def test_a_link_that_falls_behind_drops_the_waterfall_and_catches_up(station, visit):
    station.start(source=["simulation:"])
    page = visit()
    expect(page.get_by_role("img", name="Waterfall")).to_be_visible()
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    slow = {"offline": False, "latency": 0, "downloadThroughput": 4000, "uploadThroughput": -1}
    network.send("Network.emulateNetworkConditions", slow)
    # Only a new stream is slowed.
    station.kill()
    station.start(source=["simulation:"])
    expect(page.locator("main")).to_contain_text("too slow for the waterfall", timeout=60_000)
    expect(page.locator("header")).to_contain_text("Hearing")
    stream = page.evaluate(
        """async () => {
            const events = new EventSource("api/events?spectrum=false");
            const names = [];
            events.addEventListener("spectrum", () => names.push("spectrum"));
            await new Promise((done) =>
                events.addEventListener("health", () => names.push("health") > 2 && done()),
            );
            events.close();
            return names;
        }"""
    )
    assert stream == ["health"] * 3


def test_a_proxy_whose_station_has_gone_is_no_answer_and_none_is_called_unsaved(station, visit):
    station.start()
    station.hear(SE_ABC)
    page = visit("alert/1")
    page.get_by_text("Close the alert").click()
    page.get_by_label("The decision").fill("Found")
    page.route("**/alerts/1", lambda route: (route.fetch(), route.fulfill(status=502)), times=1)
    page.get_by_role("button", name="Close alert").click()
    expect(page.locator("#notice")).to_contain_text("cannot be reached")
    expect(page.locator("#facts")).to_contain_text("Closed by")
    expect(page.locator("main")).not_to_contain_text("not saved")


def test_a_view_that_fails_leaves_the_bar_alive(station, visit):
    station.start()
    page = visit()
    page.route("**/api/searches", lambda route: route.fulfill(json=[{}]))
    page.get_by_role("link", name="Search", exact=True).click()
    expect(page.locator("main")).to_contain_text("This view has failed")
    station.hear(SE_ABC)
    expect(page.locator("header")).to_contain_text("DISTRESS SE-ABC")


def test_a_page_that_loses_its_token_raises_the_alarm(station, visit):
    def sign_in(token):
        page.get_by_label("token").fill(token)
        page.get_by_label("token").press("Enter")
        expect(page.locator("header")).to_contain_text("No alert")

    station.start("--token", TOKEN)
    page = visit()
    sign_in(TOKEN)
    station.kill()
    station.start("--token", TOKEN + "-new")
    expect(page).to_have_title("SIGNED OUT rx406 north")
    sign_in(TOKEN + "-new")
    other = page.context.new_page()
    other.goto(f"{station.url}#station")
    other.get_by_role("button", name="Sign out").click()
    expect(page.locator("header")).to_contain_text("SIGNED OUT")


def test_a_new_alert_sounds_while_the_timers_sleep(station, visit):
    station.start()
    page = visit()
    page.add_init_script(
        "setInterval = () => {}; OscillatorNode.prototype.stop = () => { window.sounded = true }"
    )
    page.reload()
    page.get_by_role("link", name="Alerts", exact=True).click()
    expect(page.locator("header")).not_to_contain_text("Muted")
    station.hear(SE_ABC)
    expect(page.locator("header")).to_contain_text("DISTRESS")
    assert page.evaluate("window.sounded")
