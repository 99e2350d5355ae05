"""What leads on the board, what is printed, and whether everybody can use the pages."""

import re

import pytest
from playwright.sync_api import expect

from lotwise.files.plants import read_plant
from tests.support.browsing import (
    IN_A_BROWSER,
    bar,
    button,
    opened,
    released,
    report,
    serious_faults,
    submit,
    token_for,
    visit,
)
from tests.support.floor import event, lot
from tests.support.plants import DAY_SHIFT, at, order

pytestmark = IN_A_BROWSER

DAY = 1440
ORDERS = [
    order("A", customer="North", due=at(340 - 36 * 60), traits={"ink": "white"}),
    order("B", customer="South", release=at(20 * DAY), traits={"ink": "black"}),
]


def colour_of(page, name):
    return bar(page, name).locator(".body").get_attribute("fill")


def test_it_opens_on_now_with_the_late_orders_in_view(site, page):
    released(site, "leading", orders=ORDERS)
    visit(site, page, plant="leading")
    expect(bar(page, "A/cut")).to_be_in_viewport()
    expect(bar(page, "B/cut")).to_have_count(0)
    expect(page.locator(".late-orders")).to_have_text(re.compile("^A ! 1.5 days late"))
    expect(page.locator(".alerts")).to_contain_text("1.5 days late")
    for part in (".late-orders", ".alerts"):
        expect(page.locator(part)).to_be_in_viewport()
    report(site, "leading", event("tick", 20 * DAY))
    site.state_after("leading", 1)
    page.reload()
    expect(bar(page, "B/cut")).to_be_in_viewport()


def test_filters_and_colours_that_stay(site, page):
    opened(site, page, "coloured", orders=ORDERS)
    button(page, "All").click()
    own = colour_of(page, "B/cut")
    released(site, "coloured", orders=[order("0"), *reversed(ORDERS)])
    expect(bar(page, "0/cut")).to_be_attached()
    assert colour_of(page, "B/cut") == own != colour_of(page, "A/cut")
    page.get_by_label("Colour by").select_option("trait ink")
    expect(page.locator(".legend")).to_contain_text("blackwhite")
    page.get_by_label("Customer").select_option("South")
    expect(page.locator(".orders tbody tr")).to_have_text([re.compile("^BSouth")])
    expect(page.locator(".bar:not(.filtered)")).to_have_count(2)
    page.get_by_label("Late only").check()
    expect(page.locator(".orders tbody tr")).to_have_count(0)


def test_a_day_list_has_that_days_lots_on_a_page_for_each_machine(site, page):
    days = {"calendars": {"day": DAY_SHIFT}, "centers": {"cut": {"calendar": "day"}}}
    released(site, "printed", orders=[order("A", 200)], **days)
    visit(site, page, plant="printed", page="lists")
    rows = page.locator(".sheet").first.locator("tbody tr")
    expect(rows).to_have_count(8)
    page.get_by_label("Day").fill("2027-03-02")
    expect(rows).to_have_text(["06:0007:00A · cutpaneLot 9 of 1020", "07:0008:00ALot 10 of 1020"])
    expect(page.locator(".sheet")).to_have_count(2)
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 2


def test_the_template_plans_as_it_is(site, page, tmp_path):
    page.goto(f"{site.endpoints['board']}&page=plan")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the template").click()
    download.value.save_as(file := tmp_path / "plant.xlsx")
    assert read_plant(file).file.clock == "wall"
    page.get_by_label("Plant: a workbook").set_input_files(file)
    button(page, "Plan").click()
    expect(page.locator(".figures")).to_contain_text("Late orders0 of 3")


@pytest.mark.slow
def test_eight_tabs_all_follow_the_floor(site, page):
    opened(site, page, "tabs")
    tabs = [page.context.new_page() for _ in range(7)]
    for tab in tabs:
        visit(site, tab, plant="tabs")
    report(site, "tabs", lot("cut", 1, 0, 60))
    for tab in (page, *tabs):
        expect(tab.locator(".figures")).to_contain_text("Lots done1 of 10")


@pytest.mark.slow
def test_no_page_or_dialog_has_a_serious_fault_of_accessibility(site, page):
    parts = {"calendars": {"day": DAY_SHIFT}, "pools": {"crew": {"size": 2}}}
    opened(site, page, "accessible", orders=ORDERS, **parts)
    report(site, "accessible", lot("cut", 1, 0, 60, good=15, scrap=5))
    expect(page.locator(".alerts")).to_contain_text("short")
    bar(page, "A/grind").click()
    faults = serious_faults(page)
    dialogs = ["Pin…", "Add order", "Quote", "Order list", "Absence", "Breakdown", "What if"]
    for name in (*dialogs, "Why does B end then?"):
        button(page, name).click()
        expect(page.get_by_role("dialog")).not_to_contain_text("Tracing")
        faults += serious_faults(page)
        submit(page, "Close")
    button(page, "Replan").click()
    expect(page.locator(".better")).to_be_visible()
    faults += serious_faults(page)
    for name, part in (("History", ".history"), ("Day lists", ".sheet"), ("Stations", ".machines")):
        page.get_by_role("link", name=name).click()
        expect(page.locator(part).first).to_be_visible()
        faults += serious_faults(page)
    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.get_by_text("1. The plant")).to_be_visible()
    faults += serious_faults(page)
    visit(site, page, token_for(site, "accessible", "tablet", "accessible"), machine="CUT-1")
    expect(button(page, "Lot done: A/cut")).to_be_visible()
    faults += serious_faults(page)
    button(page, "Lot done: A/cut").click()
    assert faults + serious_faults(page) == []
