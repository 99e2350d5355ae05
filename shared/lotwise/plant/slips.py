"""What is valid in a plant file, and yet more likely a slip than meant."""

from collections import defaultdict
from collections.abc import Iterator

from lotwise.errors import Mistake, suggestion
from lotwise.plant.model import Plant
from lotwise.plant.parts import Order, Product, Step


def idle_changeovers(plant: Plant) -> Iterator[Mistake]:
    """Rows that never apply as they are spelled. A value that no order has now is no slip."""
    values: dict[str, set[str]] = defaultdict(set)
    steps = (step for product in plant.products.values() for step in product.route)
    parts: list[Product | Step | Order] = [*plant.products.values(), *steps, *plant.orders.values()]
    for part in parts:
        for trait, given in part.traits.items():
            values[trait].add(given)
    for name, center in plant.work_centers.items():
        for index, row in enumerate(center.changeovers):
            place = f"work_centers.{name}.changeovers[{index}]"
            if row.trait not in values:
                advice = f"nothing has the trait {row.trait!r}; {suggestion(row.trait, values)}"
                yield Mistake(f"{place}.trait", advice)
                continue
            for key, value in (("from", row.old), ("to", row.new)):
                if value is not None and value not in values[row.trait]:
                    alike = [other for other in values[row.trait] if _bare(other) == _bare(value)]
                    if alike:
                        advice = f"{value!r} is not the same as {min(alike)!r}; spell them alike"
                        yield Mistake(f"{place}.{key}", advice)


def _bare(value: str) -> str:
    return "".join(value.casefold().split()).lstrip("0").replace(",", ".").removesuffix(".0")
