"""Replans as a planner makes them, on plants with six minutes a piece and lots of ten."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from lotwise.floor.release import Release
from tests.support.commands import eventually, in_process, saved
from tests.support.floor import booked, event, lot
from tests.support.plants import DAY_SHIFT, at, document, inserted, load, order, plant, step

RACK = {"carrier": {"type": "rack", "holds": 10}}
TWINS = {"cut": {"machines": ["CUT-1", "CUT-2"]}}
FIRST_LOT = lot("cut", 1, 0, 60, good=10)


def shop(*route, **more):
    return document(*route or [step("cut", "6min")], lot_size=10, **more)


class Week:
    def __init__(self, folder, first, *events):
        self.plant, self.plan = saved(folder / "plant.json", first), folder / "plan.json"
        self.events, self.new = saved(folder / "events.json", events), folder / "new.json"
        in_process("plan", self.plant, "--out", self.plan)

    def replan(self, changed, freeze="0h", expect=0):
        saved(self.plant, changed)
        arguments = self.plant, self.plan, self.events, "--freeze", freeze, "--out", self.new
        self.said = in_process("replan", *arguments, expect=expect)
        if not expect:
            replay = in_process("replay", self.plant, self.new, self.events, "--json")
            assert json.loads(replay.stdout)["operations"] == load(self.new)["operations"]
        return self

    def run(self, order="A", step="cut"):
        rows = load(self.new)["operations"]
        return next(row for row in rows if (row["order"], row["step"]) == (order, step))

    def end(self, *key):
        return self.run(*key)["end"][:16]


def test_the_frozen_window_keeps_machines_and_turns_at_todays_times(tmp_path):
    orders = [order("A", 20), order("B", 10, release=at(120))]
    week = Week(tmp_path, shop(orders=orders), FIRST_LOT)
    down = {
        "cut": {**TWINS["cut"], "downtime": [{"machine": "CUT-1", "from": at(90), "to": at(150)}]}
    }
    week.replan(shop(step("cut", "9min"), orders=orders, centers=down), freeze="4h")
    # Lot 1 took two thirds of today's 90 minutes, so lot 2 takes (8 + 2/3) / 9 of them.
    assert [(week.run(name)["machine"], week.end(name)) for name in "AB"] == [
        ("CUT-1", at(206)),
        ("CUT-1", at(296)),
    ]


def test_the_checker_takes_only_facts_as_given(tmp_path):
    week = Week(tmp_path, shop(orders=[order("A", 30)]), FIRST_LOT)
    week.replan(shop(orders=[order("A", 30)]))
    down = {"cut": {"downtime": [{"machine": "CUT-1", "from": at(90), "to": at(100)}]}}
    stricter = saved(tmp_path / "down.json", shop(orders=[order("A", 30)], centers=down))
    assert "lot 2 gets 3000 s" in in_process("check", stricter, week.new, expect=1).stdout


def test_the_rest_leaves_a_dead_machine_within_the_frozen_window_too(tmp_path):
    first = shop(step("cut", "6min", setup="30min"), orders=[order("A", 30)], centers=TWINS)
    work = lot("cut", 1, 30, 90, good=10, machine="CUT-1")
    down = event("machine-down", 100, machine="CUT-1", until=at(9000))
    run = Week(tmp_path, first, work, down).replan(first, freeze="4h").run()
    assert (run["machine"], run["end"][:16]) == ("CUT-2", at(250))
    assert [row.get("machine") for row in run["lots"]] == ["CUT-1", None, None]


def test_a_larger_order_gets_more_lots_though_its_last_was_short(tmp_path):
    week = Week(tmp_path, shop(orders=[order("A", 15)]), FIRST_LOT, lot("cut", 2, 60, 90, good=5))
    run = week.replan(shop(orders=[order("A", 30)])).run()
    assert ([row["pieces"] for row in run["lots"]], week.end()) == ([10, 5, 10, 5], at(180))
    assert "Changed: A" in week.said.stdout


@pytest.mark.parametrize("work", [FIRST_LOT, booked("cut", 0, 30, 5)])
def test_pieces_added_to_a_finished_operation_lie_ahead(tmp_path, work):
    week = Week(tmp_path, shop(orders=[order("A", work["good"])]), work, event("tick", 80))
    assert week.replan(shop(orders=[order("A", work["good"] + 10)])).end() == at(140)


def test_a_lot_finished_just_at_the_new_start_is_part_of_done(tmp_path):
    week = Week(tmp_path, shop(orders=[order("A", 30)]), FIRST_LOT)
    assert week.replan(shop(orders=[order("A", 30, done={"cut": 10})], start=at(60))).end() == at(
        180
    )


def test_running_work_leaves_a_machine_that_will_be_down_for_days(tmp_path):
    week = Week(tmp_path, shop(orders=[order("A", 30)], centers=TWINS), FIRST_LOT)
    down = {**TWINS["cut"], "downtime": [{"machine": "CUT-1", "from": at(120), "to": at(9000)}]}
    assert week.replan(shop(orders=[order("A", 30)], centers={"cut": down}), "4h").end() == at(180)


def test_the_preview_names_what_ends_short(tmp_path):
    week = Week(tmp_path, first := shop(), booked("cut", 0, 150, 25, final=True))
    assert "Short: A by 75 pieces" in week.replan(first).said.stdout


def test_a_cancelled_order_frees_the_racks_that_another_waits_for(tmp_path):
    route = step("cut", "6min", may_pause=True, **RACK), step("mill", "60min")
    more = {"carriers": {"rack": {"count": 1}}}
    orders = [order("A", 10), order("B", 20, release=at(60))]
    week = Week(
        tmp_path,
        shop(*route[:1], step("mill", "60min", may_pause=True), orders=orders, **more),
        FIRST_LOT,
    )
    orders[0]["cancelled"] = True
    week.replan(shop(*route[:1], step("mill", "60min", may_pause=True), orders=orders, **more))
    # With one rack, each lot is cut and milled before the next: twice 11 hours from now.
    assert (week.end("B", "mill"), "Cancelled: A" in week.said.stdout) == (at(60 + 2 * 660), True)


def test_work_in_progress_waits_on_its_racks(tmp_path):
    route = step("cut", "6min", **RACK), step("mill", "6min")
    orders = [order("A", 20, done={"cut": 20}), order("B", 10)]
    week = Week(tmp_path, shop(*route, orders=orders, carriers={"rack": {"count": 2}}))
    rows = {(r["order"], r["step"]): r["start"][:16] for r in load(week.plan)["operations"]}
    assert (rows["B", "cut"], rows["B", "mill"]) == (at(60), at(120))


def test_one_of_two_running_operations_pauses_for_an_absence(tmp_path):
    def crewed(**pool):
        cut = step("cut", "6min", needs={"crew": 1})
        orders = [order("A", 30), order("B", 30)]
        return shop(cut, orders=orders, centers=TWINS, pools={"crew": {"size": 2, **pool}})

    week = Week(tmp_path, crewed(), FIRST_LOT, lot("cut", 1, 0, 60, good=10, order="B", id="b"))
    week.replan(crewed(absences=[{"from": at(120), "to": at(600), "count": 1}]))
    assert sorted(week.end(name) for name in "AB") == [at(180), at(240)]


def test_a_rush_order_moves_only_what_it_must(tmp_path):
    orders = [order(f"O{n}", 10, due=at(900)) for n in range(8)]
    week = Week(tmp_path, shop(orders=orders, objective="tardiness"), event("tick", 0))
    week.replan(shop(orders=[*orders, order("R", 10, due=at(60))], objective="tardiness"))
    assert week.end("R") == at(60)
    assert "1 moved" in week.said.stdout
    assert "Added: R\nNo order becomes late" in week.said.stdout


def test_the_preview_names_what_becomes_late(tmp_path):
    first = shop(orders=[order("A", 100, due="2027-03-02")], centers={"cut": {"calendar": "day"}})
    week = Week(tmp_path, {**first, "calendars": {"day": DAY_SHIFT}}, FIRST_LOT)
    closed = {**DAY_SHIFT, "closed": [{"from": "2027-03-02", "to": "2027-03-02"}]}
    week.replan({**first, "format": 2, "calendars": {"day": closed}})
    assert "Becoming late: A by 8 h" in week.said.stdout


@pytest.mark.parametrize(
    ("changed", "advice"),
    [(shop(orders=[order("B")]), "cancelled: true"), (shop(step("saw", "6min")), "keep that step")],
)
def test_a_running_order_or_a_begun_step_may_not_go(tmp_path, changed, advice):
    week = Week(tmp_path, shop(), booked("cut", 0, 30, 5))
    assert advice in week.replan(changed, expect=2).said.stderr


def test_a_now_far_behind_the_wall_clock_is_warned_of(tmp_path):
    old = shop(start="2020-03-02T06:00")
    week = Week(tmp_path, old).replan(old)
    assert "behind the wall clock" in week.said.stderr
    quote = "--product", "pane", "--quantity", 1, "--runs", 0
    assert "behind the wall clock" in in_process("quote", week.plant, week.plan, *quote).stderr


def test_questions_on_a_saved_revision_follow_todays_plant(tmp_path):
    week = Week(tmp_path, shop(orders=[order("A", 30)]), FIRST_LOT)
    in_process("replay", week.plant, week.plan, week.events, "--out", week.new)
    down = {"cut": {"downtime": [{"machine": "CUT-1", "from": at(90), "to": at(600)}]}}
    files = saved(week.plant, shop(orders=[order("A", 30)], centers=down)), week.new, "--json"
    quote = in_process("quote", *files, "--product", "pane", "--quantity", 10, "--runs", 0)
    assert json.loads(quote.stdout)["end_s"] == 750 * 60
    assert json.loads(in_process("explain", *files).stdout)["orders"][0]["end_s"] == 690 * 60


class Site:
    def __init__(self, stack, folder, name):
        self.folder, self.name, self.data = folder, name, ("--data", stack.data)
        self.release(self.planned("plan", order("A", 30)))
        stack.post(name, {**FIRST_LOT, "machine": "CUT-1"})
        stack.state_after(name, 1)

    def planned(self, command, *orders):
        stem = self.folder / "-".join([command, *(row["id"] for row in orders)])
        plant_file = saved(stem.with_suffix(".json"), shop(name=self.name, orders=list(orders)))
        where = self.data if command == "replan" else ()
        in_process(command, plant_file, "--out", plan := stem.with_suffix(".plan"), *where)
        return plant_file, plan

    def release(self, files, *options, expect=0):
        return in_process("release", *files, *options, *self.data, expect=expect)


def test_a_replan_of_a_replaced_release_is_refused_unless_forced(stack, tmp_path):
    site = Site(stack, tmp_path, "two-planners")
    one, other = (site.planned("replan", order("A", 30), order(name, 10)) for name in "BC")
    assert load(one[1])["based_on"]["release"] == stack.client.state(site.name).release.id
    # B waits for the end of the frozen window, at 11:00.
    assert "The work ends Mon 2027-03-01 12:00\nNo order is late" in site.release(one).stdout
    site.release(one)  # as a retry would
    assert "--force" in site.release(other, expect=1).stderr
    assert "B" in stack.client.state(site.name).release.plant.orders
    site.release(other, "--force")
    assert "C" in stack.client.state(site.name).release.plant.orders


def test_a_release_warns_where_the_floor_differs_and_of_a_dropped_order(stack, tmp_path):
    site = Site(stack, tmp_path, "unaware")
    stack.post(site.name, event("machine-down", 60, machine="CUT-1", until=at(660)))
    stack.state_after(site.name, 2)
    said = site.release(site.planned("plan", order("B", 20, due=at(200))))
    assert "1 order late: B by 9.7 h" in said.stdout
    assert "drops A, still running" in said.stderr
    assert "on time in the plan, and late on the floor: B" in said.stderr


def test_releases_at_once_each_get_their_own_answer(stack):
    plants = [plant(name="at-once", orders=[order(quantity=20 * n)]) for n in range(1, 7)]
    releases = [Release(example, inserted(example)) for example in plants]
    with ThreadPoolExecutor(len(releases)) as pool:
        states = [receipt.state for receipt in pool.map(stack.client.release, releases)]
    assert len({state.release.id for state in states}) == len(releases)
    assert [state.schedule.makespan for state in states] == [r.plan.makespan for r in releases]


def test_what_if_works_on_the_live_state(stack, tmp_path):
    site = Site(stack, tmp_path, "wondering")
    stack.post(site.name, event("machine-down", 60, machine="CUT-1", until=at(660)))
    stack.state_after(site.name, 2)
    twin = "--add", "work_centers.cut.machines=CUT-2", "--json"
    rows = json.loads(in_process("what-if", site.name, *twin, *site.data).stdout)["variants"]
    assert [row["makespan_s"] / 60 for row in rows] == [780, 180]


def test_with_a_wall_clock_the_stack_ticks_and_rejects_the_future(stack):
    def wall(seconds):
        return datetime.fromtimestamp(int(time.time()) + seconds, UTC).isoformat()

    example = plant(name="ticking", clock="wall", start=wall(-86_400))
    stack.client.release(Release(example, inserted(example)))
    assert eventually(lambda: stack.client.state("ticking").schedule.now) >= 86_400
    ticks = [{"id": str(n), "type": "tick", "time": wall(n)} for n in (7200, 1800)]
    stack.post("ticking", ticks)
    state = stack.state_after("ticking", 1)
    assert (state.events_applied, state.schedule.now < 86_400 + 3600) == (1, True)
