"""Reactive planning: the revised plan as a function of the release and the events that stand."""

from collections.abc import Mapping, Sequence

from lotwise.floor.blocks import Block, block_of
from lotwise.floor.fitted_plan import FittedPlan
from lotwise.floor.holders import Holders
from lotwise.floor.ledger import Ledger
from lotwise.floor.machine_states import StateKeeper
from lotwise.floor.release import Release
from lotwise.floor.revised_plan import RevisedPlan
from lotwise.floor.revising import revise
from lotwise.floor.sequences import ReleasedSequences
from lotwise.plant.operations import Key
from lotwise.timing.handout import compile_handout
from lotwise.timing.lags import planned_lags
from lotwise.work.estimators import WEIGHTS
from lotwise.work.forecast import Forecast
from lotwise.work.forecasting import Released, forecast_order

_LATEST = 10


class Rescheduler:
    """Book events in the ledger, then ask for the revised plan. Only what they touch is redone."""

    def __init__(
        self, release: Release, *, known_until: int | None = None, shares_crews: bool = True
    ) -> None:
        """With `shares_crews`, operations that have not begun may take turns with a short crew."""
        self.release, self.ledger = release, Ledger(release, known_until)
        self._weights = WEIGHTS[release.estimator]
        self._may_share_crews = shares_crews and release.hold_rule.lets_starve
        self._sequences = ReleasedSequences(release)
        self._routes: Mapping[str, range] = self._sequences.network.routes
        self._plant = self._sequences.plant
        self._numbers = {order: number for number, order in enumerate(self._routes)}
        self._holders = Holders(release.plant.shared_machines)
        self._blocks: dict[str, Block] = {}
        self._states = StateKeeper(release.plant, release.plan.set_up_for)
        for order in self._routes:
            self._renew(order)
        self._fitted = FittedPlan(self._sequences, self._plant, list(self._blocks.values()))
        self._planned_lags = planned_lags(self._sequences.network, release.plan)

    def compile(self) -> None:
        self._fitted.timing.compile()
        compile_handout()
        if self._fitted.pricer:
            self._fitted.pricer.compile()

    def hasten(self, latest: Mapping[Key, int]) -> None:
        """For a replan: the plan's own times hold these operations back until then at most."""
        index = self._sequences.network.index
        self._sequences.latest = {index[key]: time for key, time in latest.items()}
        self.ledger.touched |= {key.order: "" for key in latest}

    def leave_behind(self, lots: Mapping[tuple[int, int], int]) -> None:
        """For a replan. By operation and lot, the turns of the loads that go without them."""
        self._sequences.left_behind = dict(lots)

    def revised(self) -> RevisedPlan:
        ledger = self.ledger
        self._refit()
        occupancy = self._holders.settle(ledger.strangers())
        running = {self._fitted.machines[op]: op for op in occupancy.stints}
        states = self._states.settle(running, ledger.strangers())
        forecasts = tuple(f for block in self._blocks.values() for f in block.forecasts)
        times = revise(
            self._fitted, forecasts, ledger.now, occupancy, states, self._may_share_crews
        )
        return RevisedPlan(
            release=self.release,
            fitted=self._fitted,
            forecasts=forecasts,
            times=times,
            now=ledger.now,
            latest=ledger.latest(_LATEST),
            doubts=ledger.register.doubts(),
            applied=ledger.applied,
            planned_lags=self._planned_lags,
            current_lags=self._fitted.lags.at(times.time, times.setups),
        )

    def _refit(self) -> None:
        """Brings the forecasts and the fitted plan up to the ledger."""
        touched, self.ledger.touched = set(self.ledger.touched), {}
        breakdowns = self.ledger.breakdowns()
        machines = {outage.machine for outage in {*breakdowns} ^ {*self._plant.breakdowns}}
        if machines:
            self._plant = self._plant.with_breakdowns(breakdowns)
            touched |= self._orders_on(machines)
        is_stale = bool(machines)
        for order in touched:
            old = self._blocks[order]
            new = self._renew(order, earlier=() if machines else old.forecasts)
            is_stale = is_stale or new.arcs is not old.arcs
        if is_stale:
            self._fitted = FittedPlan(self._sequences, self._plant, list(self._blocks.values()))
            return
        for order in touched:
            self._fitted.update(self._numbers[order], self._blocks[order])

    def _orders_on(self, machines: set[str]) -> set[str]:
        return {
            order
            for order, block in self._blocks.items()
            for forecast in block.forecasts
            if not machines.isdisjoint((forecast.machine, *forecast.history.uses))
            or forecast.released.machine in machines
        }

    def _renew(self, order: str, earlier: Sequence[Forecast] = ()) -> Block:
        route, plan = self._routes[order], self.release.plan
        keys = [self._sequences.network.operations[op].key for op in route]
        leads = route[0] not in self._sequences.followers
        forecasts = forecast_order(
            self._plant,
            self._plant.orders[order],
            Released([self._sequences.runs[key] for key in keys], plan.now, leads),
            [self.ledger.reports(key) for key in keys],
            self._weights,
            earlier,
        )
        for op, forecast in zip(route, forecasts, strict=True):
            self._holders.update(op, forecast)
            self._states.update(op, forecast)
        block = block_of(self._sequences, self._plant, forecasts, self._blocks.get(order))
        self._blocks[order] = block
        return block
