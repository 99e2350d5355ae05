"""The machines with changeovers. Each has a line of turns, and each turn is of some kind."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from lotwise.kernels.arrays import ints
from lotwise.plant.changeovers import Traits
from lotwise.plant.clock import before
from lotwise.plant.spans import NEVER
from lotwise.requests.problem import Problem
from lotwise.solver.shop.tables import ANY_ORDER, NONE, Changeovers
from lotwise.solver.shop.turns import Turn, Turns, turns_with
from lotwise.timing.network import FIRST_LOT
from lotwise.work.turns import turns_of

_ANY_KIND = 0
"""That of all work where the order does not matter."""


class Lines:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._plant = problem, problem.plant
        self._numbers = {m: line for line, m in enumerate(self._plant.changeovers, ANY_ORDER + 1)}
        reported = problem.current.set_up_for if problem.current else ()
        self._frozen = list(turns_of(self._plant, problem.fixed.values(), reported))
        self._users: dict[str, list[int]] = defaultdict(list)
        if self._numbers:
            self._note_users()
        self._kinds = self._number_kinds()

    def line(self, op: int, machine: str) -> int:
        """What has no lots to come leaves the machine as it is."""
        has_lots = bool(self._problem.network.operations[op].lots)
        return self._numbers.get(machine, ANY_ORDER) if has_lots else ANY_ORDER

    def kind(self, op: int, machine: str) -> int:
        if self.line(op, machine) == ANY_ORDER:
            return _ANY_KIND
        return self._kind(machine, self._traits(op))

    def last_kind(self, machine: str) -> int:
        """What it is set up for after its frozen work."""
        if machine not in self._numbers:
            return _ANY_KIND
        frozen = [turn.new for turn in self._frozen if turn.run.machine == machine]
        return self._kind(machine, frozen[-1] if frozen else self._problem.states[machine])

    def longest_changeover(self, op: int, machine: str) -> int:
        if self.line(op, machine) == ANY_ORDER:
            return 0
        table = self._plant.changeovers[machine]
        new = table.that_matter(self._traits(op))
        olds = self._kinds[self._plant.work_center_of[machine]]
        return max(table.between(old, new) for old in olds)

    def changeovers(self) -> Changeovers:
        rows, seconds = [0], [0]  # from _ANY_KIND to itself
        for center, kinds in self._kinds.items():
            table = self._plant.changeovers[self._plant.machines_in(center)[0]]
            first_kind = len(rows)
            for old in kinds:
                rows.append(len(seconds) - first_kind)
                seconds += [table.between(old, new) for new in kinds]
        return Changeovers(ints(rows), ints(seconds))

    def turns(self) -> Turns:
        """With each machine's state now, and its frozen work."""
        lines = [[_state_turn(_ANY_KIND)]]
        for machine in self._numbers:
            state = self._kind(machine, self._problem.states[machine])
            lines.append([_state_turn(state)])
        for turn in self._frozen:
            run, op = turn.run, self._problem.network.index[turn.run.key]
            kind = self._kind(run.machine, turn.new)
            lines[self._numbers[run.machine]].append(
                Turn(op, run.ahead, run.end, kind, turn.changeover)
            )
        return turns_with(lines, [0, *(len(self._users[machine]) for machine in self._numbers)])

    def trim_setups(
        self, times: list[int], machines: Sequence[str], booked: Mapping[int, int]
    ) -> None:
        """Starts an operation later if work put before it has shortened its `booked` changeover."""
        network, plant = self._problem.network, self._plant
        spans = {op: (times[network.start(op)], times[network.end(op)]) for op in booked}
        spans |= {network.index[t.run.key]: (t.run.ahead, t.run.end) for t in self._frozen}
        states = dict(self._problem.states)
        for op in sorted(spans, key=lambda op: (spans[op], op)):
            machine, step = machines[op], network.operations[op].step
            changeover = plant.changeovers[machine].between(states[machine], self._traits(op))
            states[machine] = self._traits(op)
            if changeover < booked.get(op, 0):
                start = network.start(op)
                first_lot = times[start + FIRST_LOT]
                setup = plant.step_on(step, machine).setup + changeover
                times[start] = before(plant.setup_clock(step, machine), first_lot, setup)

    def _note_users(self) -> None:
        for op in range(len(self._problem.network.operations)):
            for machine in self._problem.machines(op):
                if self.line(op, machine) != ANY_ORDER:
                    self._users[machine].append(op)

    def _traits(self, op: int) -> Traits:
        operation = self._problem.network.operations[op]
        return self._plant.traits(operation.order, operation.step)

    def _kind(self, machine: str, traits: Traits) -> int:
        mattering = self._plant.changeovers[machine].that_matter(traits)
        return self._kinds[self._plant.work_center_of[machine]][mattering]

    def _number_kinds(self) -> dict[str, dict[Traits, int]]:
        """By work centre. Those of each have numbers in a row."""
        found = list(self._problem.states.items())
        found += [(turn.run.machine, turn.new) for turn in self._frozen]
        found += [(m, self._traits(op)) for m, users in self._users.items() for op in users]
        kinds: dict[str, dict[Traits, int]] = defaultdict(dict)
        for machine, traits in found:
            mattering = self._plant.changeovers[machine].that_matter(traits)
            kinds[self._plant.work_center_of[machine]][mattering] = 0
        count = _ANY_KIND + 1
        for center, listed in kinds.items():
            kinds[center] = {traits: kind for kind, traits in enumerate(listed, count)}
            count += len(listed)
        return kinds


def _state_turn(kind: int) -> Turn:
    """Stands for what a machine is set up for before all work."""
    return Turn(op=NONE, start=-NEVER, end=-NEVER, kind=kind, changeover=0)
