"""What is valid in a plant file, and yet more likely a slip than meant."""

from collections import defaultdict
from collections.abc import Iterator

from lotwise.errors import Mistake, suggestion
from lotwise.plant.model import Plant
from lotwise.plant.parts import Order, Product, Step


def slips_in(plant: Plant) -> Iterator[Mistake]:
    yield from _unfilled_batches(plant)
    yield from _idle_chamber_keys(plant)
    yield from idle_changeovers(plant)


def _steps(plant: Plant) -> Iterator[tuple[str, Product, Step]]:
    """Each with its place in the file."""
    for name, product in plant.products.items():
        for index, step in enumerate(product.route):
            yield f"products.{name}.route[{index}]", product, step


def _unfilled_batches(plant: Plant) -> Iterator[Mistake]:
    for place, product, step in _steps(plant):
        if step.batch > product.lot_size:
            yield Mistake(
                f"{place}.batch",
                f"a batch of {step.batch} is never filled, since it takes pieces from one lot and "
                f"a lot has {product.lot_size}; to let lots and orders share a load, "
                f"give work centre {step.work_center} a `chamber` and remove the batch",
            )


def _idle_chamber_keys(plant: Plant) -> Iterator[Mistake]:
    for place, _, step in _steps(plant):
        if step.space != 1 and plant.chambers.keys().isdisjoint(plant.machines_for(step)):
            advice = f"it counts only in a chamber; give work centre {step.work_center} one"
            yield Mistake(f"{place}.space", advice)
    values = _trait_values(plant)
    for name, center in plant.work_centers.items():
        if not center.chamber:
            continue
        for index, trait in enumerate(center.chamber.same):
            if trait not in values:
                advice = f"nothing has the trait {trait!r}; {suggestion(trait, values)}"
                yield Mistake(f"work_centers.{name}.chamber.same[{index}]", advice)


def _trait_values(plant: Plant) -> dict[str, set[str]]:
    values: dict[str, set[str]] = defaultdict(set)
    steps = (step for product in plant.products.values() for step in product.route)
    parts: list[Product | Step | Order] = [*plant.products.values(), *steps, *plant.orders.values()]
    for part in parts:
        for trait, given in part.traits.items():
            values[trait].add(given)
    return values


def idle_changeovers(plant: Plant) -> Iterator[Mistake]:
    """Rows that never apply as they are spelled. A value that no order has now is no slip."""
    values = _trait_values(plant)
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
