"""Nothing that is typed is lost, and nothing is written twice."""

from playwright.sync_api import expect

SE_ABC = "--registration SE-ABC"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def journal(station):
    return [entry["text"] for entry in station.ask("alerts/1")["journal"]]


def test_two_operators_never_overwrite_each_other_unawares(station, visit):
    station.start()
    station.hear(SE_ABC)
    first, second = visit("alert/1", "First"), visit("alert/1", "Second", phone=True)
    second.get_by_label("Persons on board").fill("2")
    second.get_by_label("What has happened").fill("Overdue")
    first.get_by_label("Phase").select_option("DETRESFA")
    first.get_by_label("Persons on board").fill("4")
    press(first, "Save facts")
    expect(second.get_by_label("Phase")).to_have_value("DETRESFA")
    expect(second.locator("main")).to_contain_text("meanwhile saved “4”")
    press(second, "Save facts")
    expect(second.locator("#notice")).to_contain_text("nothing was saved")
    assert station.ask("alerts/1")["entered"] == {"phase": "DETRESFA", "persons_on_board": "4"}

    press(second, "Keep mine")
    press(second, "Save facts")
    expect(first.get_by_label("Persons on board")).to_have_value("2")
    expect(first.get_by_label("What has happened")).to_have_value("Overdue")
    expect(first.get_by_label("Phase")).to_have_value("DETRESFA")


def test_closing_loses_no_facts_and_can_be_undone(station, visit):
    station.start()
    station.hear(SE_ABC)
    first, second = visit("alert/1", "First"), visit("alert/1", "Second")
    second.get_by_label("Persons on board").fill("3")
    first.get_by_label("What has happened").fill("Hard landing")
    first.get_by_text("Close the alert").click()
    first.get_by_label("The decision").press_sequentially("Found\nby the owner")
    assert station.ask("alerts/1")["open"]
    press(first, "Close alert")
    expect(second.locator("#facts")).to_contain_text("Closed by First")
    second.reload()
    expect(second.get_by_label("Persons on board")).to_have_value("3")
    press(second, "Save facts")
    expect(first.get_by_label("Persons on board")).to_have_value("3")
    assert station.ask("alerts/1")["entered"]["event"] == "Hard landing"

    station.kill()
    station.start()
    second.get_by_role("link", name="Alerts", exact=True).click()
    second.get_by_role("list", name="Closed alerts").get_by_role("link").click()
    second.get_by_text("Open it again").click()
    second.get_by_label("Why").fill("Another aircraft was found")
    press(second, "Open again")
    expect(first.locator("header")).to_contain_text("Open: SE-ABC")
    assert station.ask("alerts")[0]["latest"] == "raised"


def test_a_late_answer_does_not_open_a_closed_alert(station, visit):
    station.start()
    station.hear(SE_ABC)
    page, late = visit("alert/1"), []
    page.route("**/alerts/1", lambda route: late.append((route, route.fetch())), times=1)
    press(page, "Acknowledge")
    expect(page.locator("#facts")).to_contain_text("Acknowledged by")
    station.ask("alerts/1", action="close", decision="Inadvertent")
    expect(page.locator("header")).to_contain_text("No alert")
    late[0][0].fulfill(response=late[0][1])
    page.wait_for_timeout(500)
    assert "No alert" in page.inner_text("header") and "Closed by" in page.inner_text("#facts")


def test_a_double_click_writes_once_and_a_step_can_be_undone(station, visit):
    station.start()
    station.hear(SE_ABC)
    page = visit("alert/1")
    page.get_by_role("button", name="Acknowledge").dblclick(delay=80)
    page.get_by_label("Result of step 1").fill("Read back")
    page.get_by_role("button", name="Done").first.dblclick(delay=80)
    expect(page.locator("main")).to_contain_text("1 of 8 done")
    assert [text.split()[0] for text in journal(station)] == ["Acknowledged", "Done:"]
    page.get_by_text("✓ Alert the rescue").click()
    press(page, "Undo")
    expect(page.locator("main")).to_contain_text("0 of 8 done")
    assert journal(station)[-1].startswith("Undone")


def test_an_alert_is_taken_up_by_keyboard_alone(station, visit):
    markup = "<img src=x onerror=alert(1)> (invented)"
    (station.folder / "owners.csv").write_text(
        f"registration,owner,phone\nSE-ABC,{markup},+46 70-174 06 05\n"
    )
    station.start("--registry", station.folder / "owners.csv")
    station.hear(SE_ABC)
    page = visit(name=None)
    expect(page).to_have_title("(1) DISTRESS rx406 north")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#facts")).to_contain_text(markup)
    expect(page.get_by_role("link", name="+46")).to_have_attribute("href", "tel:+46701740605")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Your name")).to_be_focused()
    page.keyboard.type("Night shift\n")
    expect(page.locator("#facts")).to_contain_text("Acknowledged by Night shift")
    page.get_by_label("Persons on board").focus()
    page.keyboard.type("1")
    station.hear(SE_ABC)
    page.keyboard.type("2\n")
    expect(page.locator("main")).to_contain_text("All saved")
    assert station.ask("alerts/1")["entered"] == {"persons_on_board": "12"}
    page.go_back()
    expect(page.get_by_role("list", name="Open alerts")).to_contain_text("acknowledged by")
    assert page.locator("img").count() == 0


def test_announcing_a_beacon_in_distress_warns_and_an_expired_test_leaves_the_list(station, visit):
    station.start()
    station.hear(SE_ABC)
    page = visit()
    page.get_by_text("Announced tests").click()
    page.get_by_label("Hex ID or registration").fill("?")
    page.get_by_label("From").fill("2099-01-01T10:00")
    page.get_by_label("To (UTC)").fill("2099-01-01T11:00")
    press(page, "Announce")
    expect(page.locator("#notice")).to_contain_text("Give ")
    expect(page.locator("#notice")).not_to_contain_text("deserialize")
    page.get_by_label("Hex ID or registration").fill("4a8443")
    page.get_by_role("button", name="Announce").dblclick(delay=80)
    expect(page.locator("main")).to_contain_text("This beacon has an open alert")
    assert station.ask("announcements") == []
    press(page, "Announce it all the same")
    listed = page.get_by_role("list", name="Announced tests")
    expect(listed).to_contain_text("4A8443")
    now, soon = page.evaluate("[0, 4000].map((ms) => new Date(Date.now() + ms).toISOString())")
    station.ask("announcements", hex_id="SE-XYZ", to=soon, **{"from": now})
    expect(listed).to_contain_text("SE-XYZ")
    expect(listed).not_to_contain_text("SE-XYZ")
