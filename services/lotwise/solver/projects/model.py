"""A project as a CP-SAT model."""

from collections.abc import Sequence

from ortools.sat.python import cp_model

from lotwise.project.model import Project, Renewable, Restriction, Stock, outage_steps


class ProjectModel:
    def __init__(self, project: Project, horizon: int) -> None:
        self.project, self.horizon = project, horizon
        self.model = model = cp_model.CpModel()
        self.makespan = model.new_int_var(0, horizon, "makespan")
        self.starts = [model.new_int_var(0, horizon, "") for _ in project.activities]
        self._durations = [activity.duration for activity in project.activities]
        self._intervals = [
            model.new_fixed_size_interval_var(start, duration, "")
            for start, duration in zip(self.starts, self._durations, strict=True)
        ]
        self._windows_and_lags()
        for renewable in project.renewables:
            self._renewable(renewable)
        for stock in project.stocks:
            self._stock(stock)
        for restriction in project.restrictions:
            self._restriction(restriction)

    def hint(self, starts: Sequence[int]) -> None:
        for variable, start in zip(self.starts, starts, strict=True):
            self.model.add_hint(variable, start)
        self.model.add_hint(self.makespan, self.project.makespan(starts))

    def _end(self, activity: int) -> cp_model.LinearExpr:
        return self.starts[activity] + self._durations[activity]

    def _windows_and_lags(self) -> None:
        """(3): S[j] - S[i] >= δ[i, j]. Releases and deadlines are lags from time zero."""
        lengths = self._durations
        followed = {
            i for i, j, lag in self.project.lags if lag >= lengths[i] and lag > 0 and i != j
        }
        for index, (_, release, deadline) in enumerate(self.project.activities):
            if index not in followed:
                self.model.add(self._end(index) <= self.makespan)
            if release > 0:
                self.model.add(self.starts[index] >= release)
            if deadline is not None:
                self.model.add(self._end(index) <= deadline)
        for source, target, length in self.project.lags:
            self.model.add(self.starts[target] >= self.starts[source] + length)

    def _renewable(self, renewable: Renewable) -> None:
        """(4): the demand in progress <= the capacity at that time."""
        uses = [(self._intervals[i], n) for i, n in renewable.demands if n and self._durations[i]]
        uses += [
            (self.model.new_fixed_size_interval_var(start, end - start, ""), amount)
            for start, end, amount in outage_steps(renewable)
        ]
        intervals = [interval for interval, _ in uses]
        amounts = [amount for _, amount in uses]
        if renewable.capacity == 1 and set(amounts) == {1}:
            self.model.add_no_overlap(intervals)
        else:
            self.model.add_cumulative(intervals, amounts, renewable.capacity)

    def _stock(self, stock: Stock) -> None:
        """(5): taken so far - added so far <= the opening stock.

        As a cumulative constraint: what is taken is in use until the horizon, and what will be
        added is in use until it is.
        """
        model, end = self.model, self.horizon + 1
        intervals, amounts = [], []
        for activity, taken, added in stock.changes:
            start, done = self.starts[activity], self._end(activity)
            intervals += [model.new_interval_var(start, end - start, end, "")]
            intervals += [model.new_interval_var(0, done, done, "")]
            amounts += [taken, added]
        all_added = sum(added for _, _, added in stock.changes)
        model.add_cumulative(intervals, amounts, stock.opening + all_added)

    def _restriction(self, restriction: Restriction) -> None:
        """(8): one run of activities ends before the other starts."""
        first, last, other_first, other_last = restriction
        leads = self.model.new_bool_var("")
        self.model.add(self._end(last) <= self.starts[other_first]).only_enforce_if(leads)
        self.model.add(self._end(other_last) <= self.starts[first]).only_enforce_if(~leads)
