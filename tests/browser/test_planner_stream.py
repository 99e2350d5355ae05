"""The planner's page, on answers to POST /plans that have a pulse or are cut short."""

import pytest
from playwright.sync_api import expect

from tests.support.browsing import IN_A_BROWSER
from tests.support.commands import saved
from tests.support.plants import document

pytestmark = IN_A_BROWSER


@pytest.mark.parametrize(
    ("last", "note"),
    [
        pytest.param(None, "This plan keeps every rule", marks=pytest.mark.slow),
        (-1, "The connection was cut"),
    ],
)
def test_a_pulse_is_passed_over_and_a_cut_is_told(site, page, tmp_path, last, note):
    def through_a_proxy(route):
        lines = route.fetch().text().splitlines(keepends=True)
        route.fulfill(body="".join(f"  {line}" for line in lines[:last]))

    page.route("**/api/v1/plans", through_a_proxy)
    page.goto(f"{site.endpoints['board']}&page=plan")
    plant = saved(tmp_path / "plant.json", document(name="pulsed"))
    page.get_by_label("Plant: a workbook").set_input_files(plant)
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.get_by_text(note)).to_be_visible()
    expect(page.get_by_role("button", name="Release to the floor")).to_be_enabled()
