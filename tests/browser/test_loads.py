"""A chamber's loads on the board, in the report, on the tablet and on paper."""

import re

import pytest
from playwright.sync_api import expect

from lotwise.floor.release import Release
from lotwise.gateway.web.report import report_html
from tests.support.browsing import (
    HOSTILE,
    IN_A_BROWSER,
    TABLET,
    bar,
    box_of,
    button,
    opened,
    released,
    report,
    serious_faults,
    set_clock,
    submit,
    token_for,
    visit,
)
from tests.support.floor import event, lot
from tests.support.plants import DAY_SHIFT, at, inserted, order, plant, step

pytestmark = IN_A_BROWSER

FIRE = step("fire", "2h")
# Three lots fill it. A's first three go in at 06:00, and its fourth with B's only one at 08:00.
TWO_LOADS = {
    "orders": [order("A", 80), order("B", 10)],
    "centers": {"fire": {"chamber": {"holds": 60}}},
}
# A is cut by 06:20 and B by 06:40, and then they are fired together.
ONE_LOAD = {
    "orders": [order("A", 20), order("B", 20)],
    "centers": {"fire": {"chamber": {"holds": 50}}},
}
CUT = step("cut", "1min")


def at_the_chamber(site, new_page, name, minutes=0, account=None):
    """A second tablet needs an account of its own, since a new token ends the old one."""
    page = new_page(**TABLET)
    set_clock(page, minutes)
    visit(site, page, token_for(site, account or name, "tablet", name), machine="FIRE-1")
    return page


def listed(page, card):
    return page.get_by_role("region", name=card, exact=True).locator("tbody tr")


def fired(state):
    """Order, lot, good pieces, and start and end in minutes."""
    return [
        (run.order, x.lot, x.good, x.start / 60, x.end / 60)
        for run in state.schedule.runs
        for x in run.lots
        if run.step == "fire" and x.lot in run.done
    ]


def test_a_load_is_one_bar_with_its_orders_and_its_fill(site, page, name):
    opened(site, page, name, FIRE, **TWO_LOADS)
    shared = bar(page, "Load of A, B")
    expect(page.locator(".bar")).to_have_count(2)
    expect(shared).to_have_accessible_name(
        "Load of A, B on FIRE-1, Mon 1 Mar 08:00 to Mon 1 Mar 10:00; "
        "2 lots, 30 pieces, 50 % full (30 of 60)"
    )
    expect(page.locator(".bar text")).to_have_text(["100 % A", "50 % A, B"])
    expect(page.locator(".figures")).to_contain_text("Loads2, 75 % full")
    of_a, room = box_of(shared.locator(".share").first), box_of(shared.locator(".room"))
    assert of_a["width"] / room["width"] == pytest.approx(20 / 30, abs=0.02)
    assert of_a["height"] / room["height"] == pytest.approx(30 / 60, abs=0.05)

    page.get_by_label("Find an order").fill("B")
    expect(page.locator(".bar.filtered")).to_have_text([re.compile("^Load of A on")])
    expect(shared.locator(".share.filtered")).to_have_count(1)
    page.get_by_label("Find an order").fill("")
    expect(page.locator(".filtered")).to_have_count(0)
    shared.press("Enter")
    expect(page.locator(".shares > span")).to_have_text(
        ["A/fire lot 4, 20 pieces", "B/fire lot 1, 10 pieces"]
    )
    button(page, "B/fire").press("Enter")
    expect(page.locator(".details")).to_contain_text("In 1 load: Mon 1 Mar 08:00 (50 % full)")
    expect(page.locator(".bar.faint")).to_have_text([re.compile("^Load of A on")])
    assert serious_faults(page) == []

    button(page, "By order").click()
    expect(bar(page, "A/fire").locator(".lot")).to_have_count(2)
    page.get_by_role("link", name="Day lists").click()
    expect(page.locator(".sheet tbody tr")).to_have_text(
        [
            "06:0008:00Load3 lots, 60 pieces, 100 % full (60 of 60)",
            *(f"A · firepaneLot {number}20" for number in (1, 2, 3)),
            "08:0010:00Load2 lots, 30 pieces, 50 % full (30 of 60)",
            "A · firepaneLot 420",
            "B · firepaneLot 110",
        ]
    )


def test_an_operation_is_pinned_out_of_its_load(site, page, name):
    centers = {"fire": {"machines": ["FIRE-1", "FIRE-2"], "chamber": {"holds": 50}}}
    pins = [{"operation": f"{id}/fire", "machine": "FIRE-1"} for id in "AB"]
    opened(site, page, name, FIRE, orders=ONE_LOAD["orders"], centers=centers, pins=pins)
    bar(page, "Load of A, B").click()
    button(page, "B/fire").click()
    bar(page, "Load of A, B").press("ArrowDown")
    page.keyboard.press("Enter")
    expect(bar(page, "Load of B")).to_have_accessible_name(
        re.compile(r"on FIRE-2, Mon 1 Mar 06:00.*40 % full \(20 of 50\); pinned")
    )
    expect(page.locator(".gantt .was")).to_have_count(1)
    expect(page.locator(".details")).to_contain_text("It was on FIRE-1")


def test_the_report_draws_a_night_firing_in_one_piece_and_names_as_text(page, tmp_path):
    example = plant(
        step("fire", "20h"),
        orders=[order("A", 20), order("B", 20, traits={"glaze": HOSTILE}, customer=HOSTILE)],
        calendars={"day": DAY_SHIFT},
        centers={"fire": {"calendar": "day", "chamber": {"holds": 50, "same": ["glaze"]}}},
    )
    (file := tmp_path / "plan.html").write_text(report_html(example, inserted(example), []))
    page.goto(file.as_uri())
    expect(page.locator(".bar").first).to_have_accessible_name(
        re.compile("Mon 1 Mar 06:00 to Tue 2 Mar 02:00")
    )
    expect(page.locator(".gantt .idle")).to_have_count(0)
    bar(page, "Load of B").click()
    expect(page.locator(".details")).to_contain_text(f"glaze {HOSTILE}")
    expect(page.locator(".details")).to_contain_text("A lot runs on when the shift ends")
    expect(page.locator("img")).to_have_count(0)


def test_whole_loads_are_booked_and_undone_without_a_network(site, new_page, name):
    released(site, name, FIRE, **TWO_LOADS)
    tablet = at_the_chamber(site, new_page, name)
    expect(listed(tablet, "Next load")).to_have_text(["A120here", "A220here", "A320here"])
    tablet.context.set_offline(True)
    button(tablet, "Start load").tap()
    expect(listed(tablet, "Next load")).to_have_text(["A420here", "B110here"])
    set_clock(tablet, 125)
    button(tablet, "Load done").tap()
    button(tablet, "Undo 3 lots: 60 good, 0 scrap").tap()
    expect(listed(tablet, "Now")).to_have_text(["A120", "A220", "A320"])
    faults = serious_faults(tablet)
    set_clock(tablet, 126)
    button(tablet, "Scrap or leave out").tap()
    tablet.get_by_label("Scrap of lot 2 of A/fire").fill("3")
    assert faults + serious_faults(tablet) == []
    submit(tablet, "Book")
    set_clock(tablet, 130)
    button(tablet, "Start load").tap()
    expect(tablet.locator(".waiting")).to_contain_text("5 bookings kept")

    tablet.context.set_offline(False)
    site.state_after(name, 1 + 3 + 3 + 3 + 2)
    other = at_the_chamber(site, new_page, name, account=f"{name}-2")
    expect(listed(other, "Now")).to_have_text(["A420", "B110"])
    tablet.reload()
    set_clock(tablet, 250)
    button(tablet, "Load done").tap()
    assert fired(site.state_after(name, 14)) == [
        ("A", 1, 20, 0, 126),
        ("A", 2, 17, 0, 126),
        ("A", 3, 20, 0, 126),
        ("A", 4, 20, 130, 250),
        ("B", 1, 10, 130, 250),
    ]
    assert site.get(f"plants/{name}/rejections") == {"rejections": []}


def test_a_lot_that_is_left_out_goes_with_the_next_load(site, new_page, name):
    released(site, name, FIRE, **TWO_LOADS)
    tablet = at_the_chamber(site, new_page, name)
    button(tablet, "Leave out").tap()
    tablet.get_by_label("With lot 2 of A/fire").uncheck()
    button(tablet, "Start ticked lots").tap()
    expect(tablet.get_by_role("dialog")).to_contain_text("Tick lot 2 of A/fire too")
    tablet.get_by_label("With lot 2 of A/fire").check()
    tablet.get_by_label("With lot 3 of A/fire").uncheck()
    submit(tablet, "Start ticked lots")
    set_clock(tablet, 120)
    button(tablet, "Load done").tap()
    expect(listed(tablet, "Next load")).to_have_text(
        ["A320here, left out before", "A420here", "B110here"]
    )
    set_clock(tablet, 125)
    button(tablet, "Start load").tap()
    set_clock(tablet, 245)
    button(tablet, "Scrap or leave out").tap()
    tablet.get_by_label("With lot 1 of B/fire").uncheck()
    submit(tablet, "Book")
    assert fired(site.state_after(name, 1 + 2 + 2 + 2)) == [
        ("A", 1, 20, 0, 120),
        ("A", 2, 20, 0, 120),
        ("A", 3, 20, 125, 245),
        ("A", 4, 20, 125, 245),
    ]
    expect(listed(tablet, "Next load")).to_have_text(["B110here, left out before"])


def test_a_load_restarts_after_a_breakdown_and_is_refused_as_one(site, new_page, name):
    released(site, name, FIRE, **TWO_LOADS)
    tablet = at_the_chamber(site, new_page, name)
    button(tablet, "Start load").tap()
    report(site, name, event("machine-down", 30, machine="FIRE-1", until=at(60)))
    now = tablet.get_by_role("region", name="Now", exact=True)
    expect(now).to_contain_text("it starts again Mon 1 Mar 07:00End Mon 1 Mar 09:00")

    tablet.context.set_offline(True)
    report(site, name, [lot("fire", number, 60, 180, id=f"scan-{number}") for number in (1, 2, 3)])
    set_clock(tablet, 185)
    button(tablet, "Load done").tap()
    tablet.context.set_offline(False)
    expect(tablet.locator(".troubles")).to_contain_text("0 scrap, and 2 more of that load")
    button(tablet, "Withdraw it").tap()
    expect(tablet.locator(".troubles")).not_to_contain_text("Not counted")
    expect(listed(tablet, "Next load")).to_have_text(["A420here", "B110here"])


def test_a_late_lot_shows_at_the_desk_and_on_the_tablet(site, new_page, page, name):
    pins = [{"operation": f"{id}/fire", "machine": "FIRE-1", "start": at(40)} for id in "AB"]
    example = plant(CUT, FIRE, name=name, **ONE_LOAD)
    plan = inserted(plant(CUT, FIRE, name=name, pins=pins, **ONE_LOAD))
    site.client.release(Release(example, plan, "paper"))
    report(site, name, lot("cut", 1, 0, 20))
    report(site, name, event("machine-down", 20, machine="CUT-1", until=at(300)))
    visit(site, page, plant=name)
    alert = page.locator(".alerts li").filter(has_text="! load waits: ")
    expect(alert).to_contain_text("waits for lot 1 of B/fire")
    button(alert, "Show").click()
    expect(page.locator(".details")).to_contain_text("Load on FIRE-1")
    button(page, "Why does A end then?").click()
    expect(page.get_by_role("dialog")).to_contain_text("waits for its load: lot 1 of B/fire")
    expect(page.get_by_role("dialog")).to_contain_text("A load starts when its last lot is there")
    submit(page, "Close")
    expect(button(alert, "Replan now")).to_be_visible()

    tablet = at_the_chamber(site, new_page, name, 30)
    expect(listed(tablet, "Next load")).to_have_text(["A120here", "B120due 11:20 from CUT-1"])
    button(tablet, "Start load").tap()
    expect(tablet.get_by_label("With lot 1 of B/fire")).not_to_be_checked()
    assert serious_faults(tablet) == []
    submit(tablet, "Start ticked lots")
    runs = site.state_after(name, 3).schedule.by_key
    assert (runs["A", "fire"].start / 60, runs["B", "fire"].started) == (30, False)
    expect(listed(tablet, "Now")).to_have_text(["A120"])
