"""Why a plant has no plan, in the conflict analyzer's words."""

from lotwise.errors import Infeasible
from lotwise.planning.ports import Services
from lotwise.plant.limits import Refuted
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant
from lotwise.requests.problem import Problem


def require_no_plain_cause(services: Services, problem: Problem) -> None:
    """Of those that the analyzer finds with no search."""
    if causes := services.analyzer.diagnose(_untouched(problem)):
        raise Infeasible("\n".join(causes))


def explained(services: Services, problem: Problem, refuted: Refuted) -> Infeasible:
    return Infeasible("\n".join(services.analyzer.diagnose(problem.plant, refuted)))


def _untouched(problem: Problem) -> Plant:
    """The plant with only the orders that are planned from their first piece."""
    begun, document = {key.order for key in problem.known}, problem.plant.document
    binding = {pin.operation: pin for pin in problem.pins.values()}
    if not begun and binding == problem.plant.pins:
        return problem.plant
    gone = {str(key) for key in problem.network.index if key.order in begun}
    orders = [order for order in document["orders"] if order["id"] not in begun]
    links = [link for link in document.get("links", []) if not gone & {link["from"], link["to"]}]
    kept = {name for name, pin in binding.items() if pin == problem.plant.pins[name]} - gone
    pins = [pin for pin in document.get("pins", []) if pin["operation"] in kept]
    part = parse_plant({**document, "orders": orders, "links": links, "pins": pins})
    return part.with_breakdowns(problem.plant.breakdowns)
