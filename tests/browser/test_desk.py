"""Drafts, pins and questions, in the page. Times are minutes from Monday 06:00."""

import re

import pytest
from playwright.sync_api import expect

from lotwise.files.plants import read_plant
from tests.support.browsing import (
    HOSTILE,
    IN_A_BROWSER,
    TABLET,
    bar,
    box_of,
    button,
    drag,
    middle_of,
    opened,
    released,
    replan_and_release,
    report,
    submit,
    token_for,
    visit,
)
from tests.support.floor import lot
from tests.support.plants import DAY_SHIFT, at, minutes, order

pytestmark = IN_A_BROWSER

TWO_GRINDERS = {"grind": {"machines": ["GRIND-1", "GRIND-2"]}}
ROW = 27


def change(page, name, quantity):
    button(page, f"Change {name}").click()
    page.get_by_label("Quantity").fill(str(quantity))
    submit(page, "Change in the draft")


def add(page, name, quantity):
    button(page, "Add order").click()
    page.get_by_label("Order", exact=True).fill(name)
    page.get_by_label("Quantity").fill(str(quantity))
    button(page, "Add to the draft").click()


def edits(page):
    return page.locator(".draft ol > li")


def quantities(site, name):
    return {o.id: o.quantity for o in site.client.state(name).release.plant.orders.values()}


def test_a_draft_outlasts_a_reload_is_undone_and_downloads(site, page, tmp_path):
    opened(site, page, "drafted", calendars={"day": DAY_SHIFT}, pools={"crew": {"size": 2}})
    add(page, "A", 5)
    expect(page.get_by_role("alert")).to_contain_text("there is an order 'A' already")
    page.get_by_label("Order", exact=True).fill(HOSTILE)
    submit(page, "Add to the draft")
    for kind in ("Downtime", "Overtime", "Absence"):
        button(page, kind).click()
        page.get_by_label("From", exact=True).fill(at(600))
        page.get_by_label("To", exact=True).fill(at(660))
        submit(page, "Add to the draft")
    change(page, "A", 80)
    page.reload()
    expect(edits(page)).to_have_count(5)
    expect(edits(page).first).to_contain_text(f"New order {HOSTILE}: 5 × pane")
    for name, left in (("Undo", 4), ("Discard", 0), ("Undo", 4), ("Redo", 0), ("Undo", 4)):
        button(page, name).click()
        expect(edits(page)).to_have_count(left)
    page.get_by_text("Goal, time and workbook").click()
    with page.expect_download() as download:
        button(page, "Download the workbook").click()
    download.value.save_as(tmp_path / "plant.xlsx")
    plant = read_plant(tmp_path / "plant.xlsx")
    assert {o.id: o.quantity for o in plant.orders.values()} == {"A": 100, HOSTILE: 5}
    [absence], [overtime] = plant.pools["crew"].absences, plant.calendars["day"].overtime
    assert plant.downtime("CUT-1") == ((absence.start, overtime.end),) == ((36_000, 39_600),)
    assert quantities(site, "drafted") == {"A": 100}
    replan_and_release(page)
    page.get_by_role("link", name="History").click()
    expect(page.locator(".history")).to_contain_text(HOSTILE)
    expect(page.locator("img")).to_have_count(0)


def test_two_planners_keep_each_others_work_and_are_told_of_a_clash(site, page, new_page):
    opened(site, page, "shared", orders=[order("A"), order("B")])
    other = new_page()
    visit(site, other, token_for(site, "second", "planner"), plant="shared")
    change(page, "A", 60)
    change(page, "B", 40)
    change(other, "A", 80)
    add(other, "C", 20)
    expect(edits(other)).to_have_count(2)
    replan_and_release(other)
    expect(page.locator(".draft")).to_contain_text("second has released a plan")
    expect(edits(page).first).to_contain_text(
        "It would overwrite what has been released since:Order A: quantity 100 → 80"
    )
    expect(edits(page).last).not_to_contain_text("overwrite")
    expect(button(page, "Replan")).to_be_disabled()
    button(page, "Keep mine: edit 1").click()
    replan_and_release(page)
    assert quantities(site, "shared") == {"A": 60, "B": 40, "C": 20}


def test_a_release_that_comes_second_is_refused_and_its_draft_is_kept(site, page, new_page):
    opened(site, page, "raced")
    other = new_page()
    visit(site, other, token_for(site, "third", "planner"), plant="raced")
    add(page, "MINE", 20)
    expect(edits(page)).to_have_count(1)
    button(page, "Replan").click()
    expect(button(page, "Release")).to_be_visible()
    page.route("**/board", lambda route: route.fulfill(status=304))  # it has yet to hear of it
    add(other, "THEIRS", 40)
    expect(edits(other)).to_have_count(1)
    replan_and_release(other)
    button(page, "Release").click()
    expect(page.locator(".draft")).to_contain_text("Another plan was released first")
    assert quantities(site, "raced") == {"A": 100, "THEIRS": 40}
    replan_and_release(page)
    assert quantities(site, "raced") == {"A": 100, "THEIRS": 40, "MINE": 20}


def test_a_workbook_tells_what_has_been_released_since_its_download(site, page, tmp_path):
    opened(site, page, "lent")
    add(page, "MINE", 20)
    expect(edits(page)).to_have_count(1)
    button(page, "Change: edit 1").click()
    page.get_by_label("Quantity").fill("40")
    submit(page, "Change in the draft")
    page.get_by_text("Goal, time and workbook").click()
    with page.expect_download() as download:
        button(page, "Download the workbook").click()
    download.value.save_as(workbook := tmp_path / "plant.xlsx")
    released(site, "lent", orders=[order("A"), order("THEIRS")])
    page.get_by_label("Take an edited workbook").set_input_files(workbook)
    expect(edits(page)).to_have_text([re.compile("MINE: 40.*released since:New order THEIRS")])
    page.get_by_role("link", name="Plan", exact=True).click()
    page.get_by_label("Plant: a workbook").set_input_files(workbook)
    expect(page.locator("main")).to_contain_text("since you downloaded it:New order THEIRS")


def test_the_history_goes_back(site, page):
    opened(site, page, "regretted")
    change(page, "A", 40)
    replan_and_release(page)
    page.get_by_role("link", name="History").click()
    button(page, "Go back").click()
    expect(page.get_by_role("dialog")).to_contain_text("Order A: quantity 40 → 100")
    submit(page, "Release it again")
    expect(page.locator(".history tbody tr")).to_have_count(3)
    state = site.client.state("regretted")
    assert (minutes(state.schedule, "A", "grind"), state.release.estimator) == ((140, 340), "paper")


def await_rest(page):
    """The draft and the risk come after the chart, and can push it down under the hand."""
    expect(page.locator(".draft")).to_contain_text("No edits")
    expect(page.locator(".orders")).to_contain_text("100 %")


def by_mouse(page, element, right, down):
    drag(page, element, right, down)


def by_finger(page, element, right, down):
    x, y = middle_of(element)
    page.touchscreen.tap(x, y)
    expect(element).to_have_class(re.compile("chosen"))
    screen = page.context.new_cdp_session(page)

    def touch(kind, *points):
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": list(points)})

    x, y = middle_of(element)
    touch("touchStart", {"x": x, "y": y})
    touch("touchMove", {"x": x, "y": y + down})  # anywhere else, that would scroll the page
    touch("touchMove", {"x": x + right, "y": y + down})
    expect(page.locator(".ghost")).to_be_attached()
    touch("touchEnd")


def by_keys(page, element, *_):
    element.focus()
    while "09:20" not in page.locator(".details").inner_text():
        page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")


@pytest.mark.parametrize("move", [by_mouse, by_finger, by_keys])
def test_a_bar_is_moved_an_hour_on_and_to_another_machine(site, new_page, move):
    page, name = new_page(**TABLET), move.__name__
    opened(site, page, name, centers=TWO_GRINDERS)
    await_rest(page)
    grind = bar(page, "A/grind")
    expect(grind).to_have_accessible_name(re.compile("on GRIND-1, Mon 1 Mar 08:20"))
    page.locator(".gantt").scroll_into_view_if_needed()
    move(page, grind, box_of(grind.locator(".body"))["width"] * 60 / 200, ROW)
    expect(edits(page)).to_contain_text("A/grind is pinned to GRIND-2, Mon 2027-03-01 09:20")
    expect(page.locator(".worse")).to_contain_text("All work ends 60 min later")
    expect(grind).to_have_accessible_name(re.compile("on GRIND-2, Mon 1 Mar 09:20.*pinned"))
    button(page, "Release").click()
    expect(page.locator(".draft")).to_contain_text("Released to the floor")
    assert minutes(site.client.state(name).schedule, "A", "grind") == (200, 400)


def test_a_pin_that_cannot_be_says_why_and_stays_out_of_the_draft(site, page):
    opened(site, page, "unpinned")
    await_rest(page)
    grind = bar(page, "A/grind")
    drag(page, grind, down=-ROW)
    expect(page.locator(".draft")).to_contain_text("Not pinned: CUT-1 cannot do A/grind")
    drag(page, grind, right=-box_of(grind)["width"] / 2)
    expect(page.locator(".draft")).to_contain_text("can start on Mon 2027-03-01 08:20 at the earl")
    report(site, "unpinned", lot("cut", 1, 0, 60))
    expect(bar(page, "A/cut")).not_to_have_class(re.compile("movable"))
    drag(page, grind, right=-box_of(grind)["width"] / 2)
    expect(page.locator(".draft")).to_contain_text("has passed")
    expect(edits(page)).to_have_count(0)


def test_explain_and_what_if(site, page):
    opened(site, page, "asked", orders=[order("A", 20), order("B", 20)])
    button(page, "Why does B end then?").click()
    expect(page.get_by_role("dialog")).to_contain_text("It ends on Mon 1 Mar 08:40")
    expect(page.get_by_role("dialog")).to_contain_text("CUT-1")
    submit(page, "Close")
    button(page, "What if").click()
    page.get_by_label("How many more").fill("1")
    button(page, "Compare").click()
    # Both are cut in the first hour, and ground one after the other.
    expect(page.get_by_role("dialog")).to_contain_text(
        "+1 machines in cutMon 1 Mar 08:2020 min earlier"
    )


def test_a_strange_list_is_mapped_once(site, page, tmp_path):
    opened(site, page, "mapped")
    export = tmp_path / "list.csv"

    def choose(*rows):
        export.write_text("\n".join(["Ticket;Ware;Wieviel", *rows]))
        page.get_by_label("An export from").set_input_files(export)

    button(page, "Order list").click()
    choose("A;pane;100", "X;door;1")
    for heading, column in (("Ticket", "id"), ("Ware", "product"), ("Wieviel", "quantity")):
        expect(page.get_by_role("dialog")).to_contain_text(f"Say which column has: {column}")
        page.get_by_label(f"Column {heading}").select_option(column)
    page.get_by_label("Skip articles that the plant does not make: door").check()
    expect(page.get_by_role("dialog")).to_contain_text("1 order read")
    submit(page, "Take into the draft")
    replan_and_release(page)
    button(page, "Order list").click()
    choose("A;pane;80")
    expect(page.get_by_role("dialog")).to_contain_text("Order A: quantity 100 → 80")
    choose("B;pane;20")
    expect(page.get_by_role("dialog")).to_contain_text("Gone (1)")
    page.get_by_label("Keep A").check()
    submit(page, "Take into the draft")
    replan_and_release(page)
    assert quantities(site, "mapped") == {"A": 100, "B": 20}
