"""A synthetic plant's first two weeks, with a desk and a tablet, and no terminal or MES.

Its times are set on the two devices' clocks. Choosing a file and dragging count as one click each,
and typing counts as none. With `-s`, it prints the clicks.
"""

from collections import Counter
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from lotwise.files.plants import write_plant
from tests.support.browsing import IN_A_BROWSER, TABLET, bar, button, drag, token_for, visit
from tests.support.commands import eventually
from tests.support.plants import DAY_SHIFT, document, order

pytestmark = IN_A_BROWSER

NAME = "fortnight"
PLANT = document(
    name=NAME,
    calendars={"day": DAY_SHIFT},
    centers={"cut": {"calendar": "day"}, "grind": {"calendar": "day"}},
    orders=[
        order("A", 40, due="2027-03-02"),
        order("B", 60, release="2027-03-03", due="2027-03-05"),
        order("C", 20, release="2027-03-09", due="2027-03-12"),
    ],
)
ERP_LIST = """\
"Reference","Deadline","Product","Quantity To Produce","Unit of Measure","State"
"C","2027-03-12 14:00:00","[pane] Glass pane","40.0","Units","Confirmed"
"D","2027-03-12 14:00:00","[pane] Glass pane","20.0","Units","Confirmed"
"A","2027-03-02 14:00:00","[pane] Glass pane","40.0","Units","Done"
"""


class Works:
    def __init__(self, site, desk, tablet):
        self.site, self.desk, self.tablet = site, desk, tablet
        self.clicks, self.task = Counter(), ""

    def at(self, day, hour, minute=0):
        time = datetime(2027, 3, day, hour, minute, tzinfo=ZoneInfo("Europe/Berlin"))
        for page in (self.desk, self.tablet):
            page.clock.set_fixed_time(time)

    def did(self, _action=None):
        self.clicks[self.task] += 1

    def click(self, *names, on=None):
        for name in names:
            self.did(button(on or self.desk, name).first.click())

    def tap(self, *names):
        for name in names:
            self.did(button(self.tablet, name).tap())

    def go_to(self, machine):
        visit(self.site, self.tablet, self.token, page="station", machine=machine)
        expect(self.tablet.get_by_role("heading", name=machine)).to_be_visible()

    def book(self, task, *names):
        """Returns when the floor has it. Only the first of each kind is counted."""
        self.task = "" if task in self.clicks else task
        before = self.state.events_applied
        self.tap(*names)
        self.site.state_after(NAME, before + 1)

    def work(self, operation, day, hour, lots):
        """Each lot takes an hour."""
        self.go_to(f"{operation.partition('/')[2].upper()}-1")
        self.at(day, hour)
        self.book("start", f"Start {operation}")
        for lot in range(1, lots + 1):
            self.at(day, hour + lot)
            self.book("a lot", f"Lot done: {operation}", "Book")

    def release(self, *clicks):
        before = self.state.release.id
        self.click(*clicks)
        expect(self.desk.locator(".draft")).to_contain_text("Released to the floor")
        assert self.state.release.id != before

    @property
    def state(self):
        return self.site.client.state(NAME)

    @property
    def orders(self):
        return self.state.release.plant.orders


def first_plan(works, folder):
    desk, works.task = works.desk, "first plan"
    write_plant(workbook := folder / "plant.xlsx", PLANT)
    works.at(1, 5, 50)
    desk.goto(f"{works.site.endpoints['board']}&page=plan")
    works.did(desk.get_by_label("Plant: a workbook").set_input_files(workbook))
    works.click("Plan", "Release to the floor")
    expect(desk.get_by_text("Released by planner")).to_be_visible()


def bookings_and_a_breakdown(works):
    works.work("A/cut", 1, 6, lots=1)
    works.at(1, 8)
    works.book("a lot with two scrap", "Lot done: A/cut", *["One more: Scrap"] * 2, "Book")
    works.go_to("GRIND-1")
    works.book("breakdown", "Machine down", "Report it down")
    expect(works.desk.locator(".alerts")).to_contain_text("GRIND-1 is down")
    works.at(1, 9)
    works.book("machine up", "Machine up")
    assert works.state.schedule.breakdowns == (("GRIND-1", 2 * 3600, 3 * 3600),)
    works.work("A/grind", 1, 9, lots=2)
    assert [lot.good for lot in works.state.schedule.by_key["A", "grind"].lots] == [20, 18]


def remake(works):
    works.task = "remake"
    works.click("Remake A", on=works.desk.locator(".alerts"))
    works.release("Add to the draft", "Replan", "Release")
    assert (works.orders["A-R1"].quantity, works.orders["A-R1"].replaces) == (2, "A")
    expect(works.desk.locator(".alerts")).to_have_count(0)
    works.work("A-R1/cut", 2, 6, lots=1)
    works.work("A-R1/grind", 2, 7, lots=1)


def rush_order(works):
    desk, works.task = works.desk, "rush order"
    works.click("Add order")
    desk.get_by_label("Quantity").fill("20")
    desk.get_by_label("Due", exact=True).fill("2027-03-02")
    works.did(desk.get_by_label("Rush").check())
    works.click("Add to the draft", "Replan")
    expect(desk.locator(".better")).to_contain_text("NEW-1 is done on Tue 2 Mar 13:40, on time")
    works.release("Release")
    works.work("NEW-1/cut", 2, 12, lots=1)
    works.work("NEW-1/grind", 2, 13, lots=1)


def cancellation_after_start(works):
    works.work("B/cut", 3, 6, lots=1)
    works.task = "cancellation"
    works.release("Change B", "Cancel this order", "Replan", "Release")
    cut, grind = (works.state.schedule.by_key["B", step] for step in ("cut", "grind"))
    assert (cut.good, cut.open_lots, grind.lots) == (20, [], ())


def fresh_list(works, folder):
    desk, works.task = works.desk, "ERP list"
    (export := folder / "mrp.production.csv").write_text(ERP_LIST)
    works.at(8, 6)
    works.click("Order list")
    works.did(desk.get_by_label("An export from").set_input_files(export))
    expect(desk.get_by_role("dialog")).to_contain_text("from Odoo: 2 orders read")
    expect(desk.get_by_role("dialog")).to_contain_text("Order C: quantity 20 → 40")
    works.release("Take into the draft", "Replan", "Release")
    assert {o.id: o.quantity for o in works.orders.values()} == {"A-R1": 2, "C": 40, "D": 20}


def pin(works):
    desk = works.desk
    desk.locator(".orders").get_by_role("button", name="D", exact=True).click()
    expect(desk.locator(".details")).to_contain_text("D/grind")
    button(desk, "Zoom out").click()
    works.task, before = "pin", works.state.schedule.by_key["D", "grind"].start
    desk.wait_for_timeout(100)
    works.did(drag(desk, bar(desk, "D/grind"), right=120))
    expect(desk.locator(".draft")).to_contain_text("D/grind is pinned to GRIND-1")
    works.release("Release")
    pinned = works.state.release.plant.pins["D/grind"].start
    assert works.state.schedule.by_key["D", "grind"].start == pinned > before


def quote(works):
    desk, works.task = works.desk, "quote"
    works.click("Quote")
    desk.get_by_label("Quantity").fill("20")
    desk.get_by_label("Not before", exact=True).fill("2027-03-11")
    works.click("Quote", on=desk.get_by_role("dialog"))
    # It has the day to itself: an hour of cutting from 06:00, and 40 minutes of grinding.
    expect(desk.get_by_role("dialog")).to_contain_text("safe by Thu 11 Mar 07:40")
    works.task = "taking the quote"
    works.release("Take into the draft", "Replan", "Release")


@pytest.mark.slow
def test_a_fortnight(site, new_page, tmp_path):
    works = Works(site, new_page(), new_page(**TABLET))
    works.token = token_for(site, "fortnight-tablet", "tablet", NAME)
    first_plan(works, tmp_path)
    bookings_and_a_breakdown(works)
    remake(works)
    rush_order(works)
    cancellation_after_start(works)
    fresh_list(works, tmp_path)
    pin(works)
    quote(works)
    for name, day, lots in (("D", 9, 1), ("C", 10, 2), ("QUOTE-1", 11, 1)):
        works.work(f"{name}/cut", day, 6, lots)
        works.work(f"{name}/grind", day, 9, lots)
    eventually(lambda: all(run.is_finished for run in works.state.schedule.runs))
    works.desk.get_by_role("link", name="History").click()
    expect(works.desk.locator(".history tbody tr")).to_have_count(7)
    expect(works.desk.locator(".history")).to_contain_text("Order B: cancelled")
    del works.clicks[""]
    print(dict(works.clicks))
    assert works.clicks["rush order"] <= 5
