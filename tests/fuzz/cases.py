"""One case is a target and a seed. It ends in refusals and results, or it raises."""

import random
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from lotwise.files.text import collected_notices
from tests.fuzz.documents import backups, plant_files, schedule_files
from tests.fuzz.events import events
from tests.fuzz.tables import csv_folders, erp_exports, order_lists, workbook_cells, workbook_xml

TARGETS = {
    target.__name__.replace("_", "-"): target
    for target in (
        *(events, plant_files, schedule_files, backups),
        *(csv_folders, erp_exports, order_lists, workbook_cells, workbook_xml),
    )
}


def run_case(target, seed):
    with TemporaryDirectory() as folder, collected_notices():
        return Counter(TARGETS[target](random.Random(f"{target} {seed}"), Path(folder)))
