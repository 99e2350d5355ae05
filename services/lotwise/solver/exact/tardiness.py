"""The least weighted tardiness, exactly, though the weights may not fit CP-SAT's integers.

Then the weights' leading digits are solved first. A better plan is close to that optimum by those
digits, so its distance from it is small, and leaves room for the next digits.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from lotwise.solver.exact.model import LARGEST_GOAL, ExactModel, Expression


class _Term(NamedTuple):
    weight: int
    amount: Expression
    most: int


def minimise_tardiness(
    exact: ExactModel,
    least: Callable[[Expression], Callable[[Expression], int] | None],
) -> Expression | None:
    """The last goal, whose optima are the least tardy plans. None if `least` has failed.

    `least` minimises a goal, and gives the values in a proven optimum.
    """
    weights = exact.problem.weights.whole
    terms = [_Term(weights[order], late, exact.latest) for order, late in exact.tardiness().items()]
    while (scale := _scale(terms)) > 1:
        leading = sum(term.weight // scale * term.amount for term in terms)
        value = least(leading)
        if not value:
            return None
        terms = [term._replace(weight=term.weight % scale) for term in terms]
        most = sum(term.weight * value(term.amount) for term in terms) // scale
        distance = exact.model.new_int_var(0, most, "")
        exact.model.add(leading == value(leading) + distance)
        terms = [term for term in (*terms, _Term(scale, distance, most)) if term.most]
    return sum(term.weight * term.amount for term in terms)


def _scale(terms: Sequence[_Term]) -> int:
    """A power of ten, by which weights that are written in decimals soon leave no remainder."""
    largest, scale = sum(term.weight * max(1, term.most) for term in terms), 1
    while largest > LARGEST_GOAL * scale:
        scale *= 10
    return scale
