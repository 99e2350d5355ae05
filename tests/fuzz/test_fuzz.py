"""A few seconds of each fuzzer. `python -m tests.fuzz` runs them for longer."""

from collections import Counter
from itertools import chain

import pytest

from lotwise.errors import Mistakes
from lotwise.plant.validation import parse_plant
from tests.fuzz.cases import TARGETS, run_case
from tests.fuzz.mutations import POOLS
from tests.fuzz.tables import CELLS
from tests.support.plants import document, order, step

COUNTS = {"events": 25, "workbook-cells": 20, "workbook-xml": 20}


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("target", TARGETS)
def test_damaged_input_is_refused_or_read(target):
    outcomes = Counter()
    for seed in range(COUNTS.get(target, 60)):
        try:
            outcomes += run_case(target, seed)
        except Exception as error:
            error.add_note(f"again: python -m tests.fuzz {target} --seed {seed} --count 1")
            raise
    assert outcomes.keys() == {"read", "refused"}


def test_every_odd_value_in_every_kind_of_field_is_refused_by_its_place():
    def filled(value):
        shift = {"days": value, "from": value, "to": value}
        dates = dict.fromkeys(("release", "due", "weight", "cancelled", "note"), value)
        return document(
            step("cut", value, scrap=value, max_wait=value, batch=value),
            orders=[order(value, value, **dates)],
            calendars={"day": {"shifts": [shift], "closed": [{"from": value, "to": value}]}},
            **dict.fromkeys(("timezone", "start", "objective", "format"), value),
        )

    for value in chain(CELLS, *POOLS):
        with pytest.raises(Mistakes) as refusal:  # none is both a zone and a quantity
            parse_plant(filled(value))
        assert all(mistake.place for mistake in refusal.value.mistakes)
