import os
import re
import signal

import openpyxl
import pytest
from playwright.sync_api import expect

from lotwise.files.plants import write_plant
from lotwise.floor.release import Release
from lotwise.gateway.web.report import report_html
from lotwise.plant.validation import parse_plant
from tests.support.browsing import HOSTILE, IN_A_BROWSER, bar, box_of, opened, report
from tests.support.floor import lot
from tests.support.plants import EXAMPLES, at, document, inserted, load, order, plant, step
from tests.support.turns import in_turn

pytestmark = IN_A_BROWSER


def left_of(element):
    return box_of(element)["x"]


def test_the_board_is_closed_without_a_token(site, page):
    page.goto(site.endpoints["http"])
    page.get_by_label("Token").fill("planner:wrong")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_text("does not open")).to_be_visible()
    page.get_by_label("Token").fill(site.endpoints["token"])
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("button", name="Sign out planner")).to_be_visible()


def test_upload_plan_release_and_replan(site, page, tmp_path):
    page.goto(f"{site.endpoints['board']}&page=plan")
    write_plant(bad := tmp_path / "bad.xlsx", document(step("cut", "3"), name="uploaded"))
    page.get_by_label("Plant: a workbook").set_input_files(bad)
    expect(page.locator(".mistakes")).to_contain_text(
        "sheet steps, row 2, column D (cycle)3 has no unit"
    )
    write_plant(folder := tmp_path / "tables", document(name="uploaded"))
    page.get_by_label("Plant: a workbook").set_input_files(list(folder.iterdir()))
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.locator(".figures")).to_contain_text("0 %, optimal")
    page.get_by_role("button", name="Release to the floor").click()
    expect(page.get_by_text("Released by planner")).to_be_visible()
    assert "token" not in page.url
    with page.expect_download() as download:
        page.get_by_role("button", name="Excel").click()
    download.value.save_as(tmp_path / "live.xlsx")
    assert "machine GRIND-1" in openpyxl.load_workbook(tmp_path / "live.xlsx").sheetnames

    report(site, "uploaded", lot("cut", 1, 0, 60))
    (export := tmp_path / "erp.csv").write_text(
        "Order;Article;Qty;Customer\nA;pane;100;\nRUSH;pane;20;<b>Glazing\n"
    )
    page.get_by_role("link", name="Plan").click()
    page.get_by_role("button", name="Use the released plant").click()
    expect(page.get_by_text("1 order, no errors")).to_be_visible()
    page.get_by_label("Orders from an ERP").set_input_files(export)
    expect(page.get_by_text("2 orders, no errors")).to_be_visible()
    page.get_by_role("button", name="Replan from the floor").click()
    expect(page.locator(".figures")).to_contain_text("Against the floor now60 min later")
    expect(page.locator(".changes")).to_contain_text("Added: RUSH")
    page.get_by_label("Find an order").fill("<b>glaz")
    expect(page.locator(".orders tbody tr")).to_have_text([re.compile("RUSH<b>Glazing")])
    assert len(site.client.state("uploaded").schedule.runs) == 2
    page.get_by_role("button", name="Release to the floor").click()
    expect(page.locator(".figures")).to_contain_text("Lots done1 of 12")


def test_on_time_never_stands_beside_a_poor_chance(site, page):
    # At mean values A ends just at its due date, and any of three steps may make it later.
    route = [step(name, "3min", cycle_cv=0.3) for name in ("cut", "grind", "pack")]
    orders = [order("A", due=at(420)), order("B", 20, due=at(9000))]
    example = plant(*route, name="doubtful", orders=orders)
    site.client.release(Release(example, inserted(example)))
    page.goto(f"{site.endpoints['board']}&plant=doubtful")
    rows = page.locator(".orders tbody tr")
    expect(rows.filter(has=page.get_by_role("button", name="A", exact=True))).to_contain_text(
        "! likely late"
    )
    expect(rows.filter(has=page.get_by_role("button", name="B", exact=True))).to_contain_text(
        re.compile(r"on timeMon 1 Mar \d\d:\d\dMon 1 Mar \d\d:\d\d100 %")
    )


def test_an_event_moves_a_bar_and_the_board_says_why(site, page):
    opened(site, page, "moving")
    left = left_of(bar(page, "A/grind"))
    report(site, "moving", lot("cut", 1, 0, 80, good=15, scrap=5))
    expect(bar(page, "A/grind")).to_have_accessible_name(
        "A/grind on GRIND-1, Mon 1 Mar 10:40 to Mon 1 Mar 13:10"
    )
    assert left_of(bar(page, "A/grind")) > left + 100
    expect(page.locator(".gantt .was")).to_have_count(0)
    page.get_by_label("Released plan").check()
    expect(page.locator(".gantt .was")).to_have_count(2)
    expect(page.locator(".gantt .now")).to_have_count(1)
    expect(page.locator(".gantt .lot")).to_have_count(10)
    expect(page.locator(".alerts")).to_contain_text("25 pieces short")
    bar(page, "A/grind").click()
    expect(page.locator(".details")).to_contain_text("Why: it waits for its lots from cut")
    expect(page.locator(".orders")).to_contain_text("100 %")
    page.get_by_role("link", name="Stations").click()
    page.get_by_role("link", name="GRIND-1").click()
    expect(page.locator(".station")).to_contain_text(
        "Start Mon 1 Mar 10:40 (2.3 h later)First lot arrives Mon 1 Mar 07:20"
    )


def test_it_says_when_the_connection_is_lost_and_catches_up(site, page):
    opened(site, page, "interrupted")
    os.kill(site.process.pid, signal.SIGSTOP)  # so that the gateway stays down
    try:
        os.kill(site.endpoints["pids"]["gateway"], signal.SIGKILL)
        expect(page.get_by_role("alert")).to_contain_text("Connection lost")
    finally:
        os.kill(site.process.pid, signal.SIGCONT)
    expect(page.get_by_role("alert")).to_be_hidden()
    page.context.set_offline(True)
    expect(page.get_by_role("alert")).to_be_visible()
    report(site, "interrupted", lot("cut", 1, 0, 80))
    page.context.set_offline(False)
    expect(page.locator(".figures")).to_contain_text("Lots done1 of 10")
    expect(page.get_by_role("alert")).to_be_hidden()


@pytest.mark.slow
def test_it_says_when_the_schedule_is_stale_and_why(site, page):
    opened(site, page, "stalled")
    report(site, "stalled", lot("cut", 1, 0, 60))
    expect(page.locator("main")).to_contain_text("Revision 1")
    with site.paused("rescheduler"):
        report(site, "stalled", lot("cut", 2, 60, 140))
        expect(page.locator("#stale")).to_contain_text("no rescheduler is running")
        expect(page.locator("#connection")).to_have_text("○ Stale")
    expect(page.locator("main")).to_contain_text("Revision 2")
    expect(page.locator("#stale")).to_be_hidden()


def test_a_stale_view_shows_its_cause(site, page):
    def marked(route):
        view = site.get("plants/marked/board")
        route.fulfill(json=view | {"alerts": [{"kind": "stale", "message": "the disk is full"}]})

    opened(site, page, "marked")
    page.route("**/board", marked)
    expect(page.locator("#stale")).to_contain_text("the disk is full")
    expect(page.locator("#connection")).to_have_text("○ Stale")
    page.unroute_all(behavior="wait")
    expect(page.locator("#stale")).to_be_hidden()


def test_names_stay_text_on_the_board_and_in_the_report(site, page, tmp_path):
    orders = [order(HOSTILE), order("=SUM(A1)"), order("Öfen 1")]
    opened(site, page, "names", orders=orders)
    example = plant(name=HOSTILE, orders=orders)
    (file := tmp_path / "report.html").write_text(report_html(example, inserted(example), []))
    for _ in ("the board", "the report"):
        page.get_by_role("button", name="By order").click()
        expect(page.locator(".orders td:first-child")).to_have_text([o["id"] for o in orders])
        expect(bar(page, "Öfen 1/cut")).to_be_visible()
        expect(page.locator("img")).to_have_count(0)
        page.goto(file.as_uri())
    assert page.title() == f"Plan for {HOSTILE}"


@pytest.mark.usefixtures("compiled")
def test_a_large_plant_draws_only_what_is_in_sight(page, tmp_path):
    example = parse_plant(load(EXAMPLES / "glass-mixed-1400.json"))
    (file := tmp_path / "report.html").write_text(report_html(example, inserted(example), []))
    page.goto(file.as_uri())
    expect(page.locator(".usage")).to_have_count(4)
    assert 100 < page.locator(".bar").count() < 500
    page.locator(".orders button").first.click()
    expect(page.locator(".bar.chosen")).to_be_visible()
    for _ in range(3):
        page.get_by_role("button", name="Zoom in").click()
    expect(page.locator(".bar.chosen .lot").first).to_be_attached()


def test_setups_pins_and_outside_work_are_drawn_and_told(site, page):
    written = document(
        step("print", "1min", setup="30min", setup_needs={"setter": 1}, needs={"crew": 0.5}),
        step("coat", "10min"),
        name="inks",
        centers={"print": {"changeovers": [{"trait": "ink", "from": "white", "takes": "2h"}]}},
        pools={"setter": {"size": 1}, "crew": {"size": 2}},
        orders=[order("A", traits={"ink": "white"}), order("B", traits={"ink": "black"})],
        pins=[{"operation": "B/print", "start": at(180)}],
    )
    written["work_centers"]["coat"] = {"unlimited": True}
    example = parse_plant(written)
    site.client.release(Release(example, in_turn(example), "paper"))
    page.goto(f"{site.endpoints['board']}&plant=inks")
    expect(page.locator(".figures")).to_contain_text("Changeovers2 h")
    expect(page.locator(".bar .setup")).to_have_count(2)
    expect(bar(page, "B/print").locator(".changeover, .pin")).to_have_count(2)
    expect(page.get_by_role("img", name="pool crew: peak 0.5 of 2")).to_be_visible()
    expect(page.get_by_role("img", name="pool setter: peak 1 of 1")).to_be_visible()
    upper, lower = (bar(page, f"{name}/coat").bounding_box() for name in "AB")
    assert upper["y"] + upper["height"] <= lower["y"]
    bar(page, "B/print").click()
    told = "2.5 h, with changeover 2 h: ink white → black"
    expect(page.locator(".details")).to_contain_text(
        f"Setup {told}. Traits: ink black. Pinned to Mon 1 Mar 09:00."
    )
    page.get_by_role("link", name="Stations").click()
    page.get_by_role("link", name="PRINT-1").click()
    expect(page.locator(".station")).to_contain_text(told)
