"""Bookings from a tablet, on a good network and a bad one."""

import pytest
from playwright.sync_api import expect

from tests.support.browsing import (
    IN_A_BROWSER,
    TABLET,
    button,
    released,
    report,
    set_clock,
    submit,
    token_for,
    visit,
)
from tests.support.floor import lot
from tests.support.plants import order

pytestmark = IN_A_BROWSER


@pytest.fixture
def tablet(site, new_page, name):
    page = new_page(**TABLET)
    released(site, name)
    set_clock(page, 0)
    visit(site, page, token_for(site, name, "tablet", name), machine="CUT-1")
    return page


def book_lot(page, minutes, scrap=0):
    set_clock(page, minutes)
    button(page, "Lot done: A/cut").tap()
    page.get_by_label("Scrap", exact=True).fill(str(scrap))
    submit(page, "Book")


def lots_of_cut(state):
    run = state.schedule.by_key["A", "cut"]
    return [(x.lot, x.good, x.end / 60) for x in run.lots if x.lot in run.done]


def test_it_goes_on_without_a_network_and_sends_each_booking_once(site, tablet, name):
    tablet.context.set_offline(True)
    button(tablet, "Start A/cut").tap()
    book_lot(tablet, 60)
    book_lot(tablet, 120, scrap=13)
    button(tablet, "Undo lot 2 of A/cut: 7 good, 13 scrap").tap()
    book_lot(tablet, 122, scrap=3)
    set_clock(tablet, 130)
    tablet.get_by_role("link", name="Other machine").tap()
    tablet.get_by_role("link", name="CUT-1").tap()
    expect(tablet.locator(".station")).to_contain_text("5 bookings kept on this tablet")
    expect(tablet.locator(".station")).to_contain_text("2 of 5 lots done")
    expect(tablet.locator(".station")).to_contain_text("Since the last lot 0:08:00")

    def with_the_answer_lost(route):
        route.fetch()
        route.abort()

    tablet.route("**/events", with_the_answer_lost)
    with tablet.expect_event("requestfailed", lambda request: request.method == "POST"):
        tablet.context.set_offline(False)
    site.state_after(name, 1)
    tablet.unroute_all(behavior="wait")
    tablet.reload()
    expect(tablet.locator(".station")).to_contain_text("2 of 5 lots done")
    expect(tablet.locator(".waiting")).to_have_count(0)
    state = site.state_after(name, 5)
    assert (state.events_applied, lots_of_cut(state)) == (5, [(1, 20, 60), (2, 17, 122)])
    assert site.get(f"plants/{name}/rejections") == {"rejections": []}


def test_it_tells_of_a_booking_that_does_not_count(site, tablet, name):
    button(tablet, "Start A/cut").tap()
    set_clock(tablet, 70)
    button(tablet, "Lot done: A/cut").tap()
    report(site, name, lot("cut", 1, 0, 60, good=19, scrap=1))
    submit(tablet, "Book")
    expect(tablet.locator(".troubles")).to_contain_text("lot 1 of A/cut is already booked")
    button(tablet, "Withdraw it").tap()
    expect(tablet.locator(".troubles")).not_to_contain_text("Not counted")
    assert lots_of_cut(site.state_after(name, 3)) == [(1, 19, 60)]


def test_each_role_has_its_own_buttons(site, page, name):
    released(site, name)
    station = {"plant": name, "page": "station", "machine": "CUT-1"}
    visit(site, page, token_for(site, "onlooker", "operator"), **station)
    expect(page.locator(".station")).to_contain_text("A · cut")
    expect(page.locator(".station button")).to_have_count(0)
    visit(site, page, **station)
    expect(page.locator(".station button")).to_have_text(["Machine down"])
    page.get_by_role("link", name="Board").click()
    button(page, "Breakdown").click()
    page.get_by_label("For how long").select_option("2 hours")
    submit(page, "Report it down")
    [outage] = site.state_after(name, 1).schedule.breakdowns
    assert (outage.machine, outage.end - outage.start) == ("CUT-1", 7200)


@pytest.mark.slow
def test_it_tells_when_a_booking_loses_to_an_earlier_one_that_comes_late(site, tablet, name):
    button(tablet, "Start A/cut").tap()
    book_lot(tablet, 70)
    for _ in range(6):  # by then it has stopped asking about each booking
        with tablet.expect_response("**/board"):
            pass
    report(site, name, lot("cut", 1, 0, 60))
    expect(tablet.locator(".troubles")).to_contain_text("Not counted: lot 1 of A/cut")


def test_slips_of_the_finger_and_other_work(site, tablet, name):
    orders = [order(letter, 20) for letter in "ABCD"]
    released(site, name, orders=orders, centers={"cut": {"machines": ["CUT-1", "CUT-2"]}})
    expect(button(tablet, "Start C/cut")).to_be_visible()
    button(tablet, "Start C/cut").dblclick(delay=50)
    button(tablet, "Other work").tap()
    tablet.get_by_label("Operation").select_option("B/cut, planned on CUT-2")
    submit(tablet, "Start it here")
    set_clock(tablet, 60)
    button(tablet, "Lot done: B/cut").tap()
    tablet.get_by_label("Good", exact=True).fill("200")
    button(tablet, "Book").tap()
    expect(tablet.get_by_role("dialog")).to_contain_text("has 20 pieces, and you have counted 200")
    tablet.get_by_label("Good", exact=True).fill("19")
    submit(tablet, "Book")
    runs = site.state_after(name, 3).schedule.runs
    assert {(run.order, run.machine, run.good) for run in runs if run.started} == {
        ("B", "CUT-1", 19),
        ("C", "CUT-1", 0),
    }
