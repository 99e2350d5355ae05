"""Why a plant has no plan, and what would mend it, in a planner's words."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from lotwise.conflict_analyzer.proofs import earliest_ends, is_refuted, linked_orders
from lotwise.errors import counted
from lotwise.plant.clock import worked
from lotwise.plant.limits import Limit, to_blame, with_capacity, with_step, without
from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import Operation, operations_of
from lotwise.plant.parts import Order, Step
from lotwise.plant.spans import Span, common
from lotwise.plant.units import REACH, spoken

_MOST_CAUSES = 3


def diagnose(plant: Plant) -> list[str]:
    """The causes that show without a search. None found does not mean that there is a plan."""
    operations = operations_of(plant)
    found = (cause for operation in operations for cause in _unserved(plant, operation))
    if causes := list(dict(found).values()):
        return causes
    passed: set[tuple[object, ...]] = set()
    for orders in linked_orders(plant):
        part = plant.only(orders)
        work = (part.links, *map(_work_and_dates, part.orders.values()))
        if work in passed:  # a repeat order
            continue
        if not is_refuted(part):
            passed.add(work)
            continue
        causes.append(_alone(part))
        if len(causes) == _MOST_CAUSES:
            break
    return causes


def _work_and_dates(order: Order) -> tuple[object, ...]:
    """All of an order that a proof about it depends on."""
    work = order.product, order.quantity, order.start_quantity, order.cancelled
    return *work, order.release, order.deadline


def describe(plant: Plant, limits: Sequence[Limit], earliest: int | None = None) -> str:
    """Words for limits that have been shown to contradict each other."""
    if not limits or (Limit("horizon") in limits and plant.file.horizon is None):
        scarce = [_words(plant, limit)[0] for limit in limits if limit.kind != "horizon"]
        return "".join(f"with {name}, " for name in scarce) + (
            "the work does not fit into the open hours of the next five years: "
            "add shifts or machines, or check quantities, cycles, downtime and absences"
        )
    deadlines = [limit for limit in limits if limit.kind == "deadline"]
    words = [_words(plant, limit) for limit in limits if limit not in deadlines[_MOST_CAUSES:]]
    if more := deadlines[_MOST_CAUSES:]:
        after = words.index(last := _words(plant, deadlines[_MOST_CAUSES - 1])) + 1
        words.insert(after, (counted(len(more), "more deadline"), last[1]))
    names, mends = zip(*words, strict=True)
    listed = names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
    verdict = "cannot be kept" if len(names) == 1 else "cannot all be kept"
    if earliest is not None and earliest <= REACH:
        verdict += f", as the work ends on {plant.timeline.spoken(earliest)} at the earliest"
    return f"{listed} {verdict}: {', or '.join(dict.fromkeys(mends))}"


def _unserved(plant: Plant, operation: Operation) -> Iterator[tuple[object, str]]:
    """What one operation can never get, each with a key that drops repeats."""
    step, name = operation.step, operation.key
    center = plant.work_centers[step.work_center]
    if not center.machines:
        yield (
            step.work_center,
            f"{name} needs work centre {step.work_center}, which has no machine: add one",
        )
    if not operation.work:
        return
    for pool, count in step.needs.items():
        if count > (size := plant.pools[pool].size):
            yield (
                (pool, count),
                (
                    f"{name} needs {count} of pool {pool} at once and its size is {size}: "
                    "enlarge the pool, or lower the step's needs"
                ),
            )
    if worked(plant.clock(step), REACH):
        return
    if plant.short_handed(step) and (hours := _open_hours(plant, step)):
        yield from _absent(plant, operation, hours)
        return
    users = {f"work centre {step.work_center}": center.calendar}
    users |= {f"pool {pool}": plant.pools[pool].calendar for pool in step.needs}
    shut = {user: name for user, name in users.items() if name and not plant.open_time(name)}
    for user, calendar in shut.items():
        yield (
            calendar,
            (
                f"calendar {calendar} of {user} is never open, so {name} cannot run: "
                "give it a shift, or check its breaks and closed periods"
            ),
        )
    if not shut:
        listed = " and ".join(f"{user} (calendar {c})" for user, c in users.items() if c)
        yield (
            listed,
            (
                f"{name} needs {listed}, which are never open at the same time: "
                "give them common hours"
            ),
        )


def _open_hours(plant: Plant, step: Step) -> list[Span]:
    """The step's working time if nobody were absent."""
    hours = [(0, REACH)]
    for calendar in plant.calendars_of(step):
        hours = common(hours, plant.open_time(calendar))
    return hours


def _absent(plant: Plant, operation: Operation, hours: list[Span]) -> Iterator[tuple[object, str]]:
    """The pools whose absences take all of these hours."""
    step = operation.step
    short = {
        pool: plant.short_handed(step.model_copy(update={"needs": {pool: count}}))
        for pool, count in step.needs.items()
        if count <= plant.pools[pool].size  # one that is too small is named as that
    }
    alone = [pool for pool, spans in short.items() if common(hours, spans) == hours]
    for pool in alone:
        when = "for" if short[pool] == ((0, REACH),) else "in all its working hours of"
        yield (
            pool,
            f"{operation.key} needs pool {pool}, which is absent {when} the next five years: "
            "check its absences",
        )
    if not alone and len(short) == len(step.needs):
        listed = " and ".join(pool for pool, spans in short.items() if common(hours, spans))
        yield (
            listed,
            f"{operation.key} needs pools {listed}, one of which is always absent "
            "in the next five years: check their absences",
        )


def _alone(plant: Plant) -> str:
    limits, eased = to_blame(plant, is_refuted)
    dates = [limit for limit in limits if limit.kind in ("deadline", "horizon")]
    held = [limit for limit in limits if limit.kind in ("carrier", "storage")]
    others = [limit for limit in limits if limit.kind in ("work_center", "pool")]
    if len(held) == 1 and len(others) == len(limits) - 1:
        return ", or ".join(
            [_shortage(eased, plant, held[0]), *(_words(plant, limit)[1] for limit in others)]
        )
    earliest = None
    if len(dates) == 1 and (ends := earliest_ends(without(eased, dates[0]), best=True)):
        earliest = ends.get(dates[0].name) or max(ends.values())
    orders = f"order{'s' * (len(plant.orders) > 1)} {', '.join(plant.orders)}"
    return f"even for {orders} alone, {describe(plant, limits, earliest)}"


def _shortage(plant: Plant, whole: Plant, limit: Limit) -> str:
    have = plant.capacity(Resource("carrier" if limit.kind == "carrier" else "storage", limit.name))
    order = next((o for o in plant.orders.values() if is_refuted(plant.only([o.id]))), None)
    most = sum(lot.pieces for operation in operations_of(plant) for lot in operation.lots)

    def suffices(count: int) -> bool:
        return not is_refuted(with_capacity(plant, limit, count))

    enough = have + 1
    while enough < most and not suffices(enough):
        enough *= 2
    needed = bisect_left(range(enough), True, lo=max(have + 1, enough // 2), key=suffices)
    if limit.kind == "carrier":
        noun = limit.name + ("es" if limit.name.endswith(("s", "x")) else "s")
        things, mends = f"{needed} {noun if needed > 1 else limit.name}", [f"add {noun}"]
    else:
        things, mends = f"{counted(needed, 'place')} in storage {limit.name}", ["add places"]
    for step in plant.route(order) if order else ():
        if order and not is_refuted(with_step(whole, order.product, step.name, may_pause=True)):
            mends.append(f"let {step.name} pause (may_pause)")
            break
    who = f"order {order.id} needs" if order else f"orders {', '.join(plant.orders)} need"
    there = "there is 1" if have == 1 else f"there are {have}"
    return f"{who} {things} at once and {there}: {', or '.join(mends)}"


def _words(plant: Plant, limit: Limit) -> tuple[str, str]:
    """The limit, and how to ease it."""
    name = limit.name
    match limit.kind:
        case "horizon":
            return f"the horizon of {spoken(plant.horizon)}", "lengthen the horizon"
        case "deadline":
            when = plant.timeline.spoken(plant.orders[name].deadline or 0)
            return (
                f"the deadline of order {name} ({when})",
                "move a deadline, or make it a due date",
            )
        case "link":
            return f"the {name}", "widen a link's min or max"
        case "max_wait":
            mend = "raise max_wait, or let a step pause (may_pause)"
            return f"the max_wait after step {limit.step} of {name}", mend
        case "carrier":
            return f"the count of carrier {name} ({plant.carriers[name].count})", "add carriers"
        case "storage":
            return f"the places of storage {name} ({plant.storages[name].places})", "add places"
        case "pool":
            mend = f"enlarge pool {name}, or cover its absences"
            return f"the size of pool {name} ({plant.pools[name].size})", mend
    machines = counted(len(plant.work_centers[name].machines), "machine")
    return f"the capacity of work centre {name} ({machines})", f"add a machine to {name}"
