"""The rules by which a revision holds an operation back so that it will not starve."""

from enum import StrEnum

from lotwise.work.estimators import Estimator


class HoldRule(StrEnum):
    PRICED = "priced"
    """Towards the lag δ^rs, as far as that pays."""
    ALWAYS = "always"
    """By the whole lag, as in the paper."""
    NEVER = "never"

    @property
    def lets_starve(self) -> bool:
        """Whether an operation that may not pause can start before its lots would keep it busy."""
        return self != HoldRule.ALWAYS

    @property
    def holds_for_max_wait(self) -> bool:
        return self != HoldRule.NEVER


def rule_for(estimator: Estimator, asked: HoldRule | None) -> HoldRule:
    """The paper's estimator comes with the paper's rule, unless another is asked for."""
    return asked or (HoldRule.ALWAYS if estimator == Estimator.PAPER else HoldRule.PRICED)
