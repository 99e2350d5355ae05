"""What shared loads save, against the same plant with one lot in each load."""

import argparse
import json
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from lotwise import api
from lotwise.work.loads import loads_of, mean_fill
from tests.benchmarks.plants import plan
from tests.support.plants import EXAMPLES, load


def with_one_lot_a_load(document):
    """Its chambers become machines that fire one lot at a time, with no pause."""
    document = json.loads(json.dumps(document))
    centers = document["work_centers"]
    chambers = {name for name, center in centers.items() if center.pop("chamber", None)}
    for product in document["products"].values():
        for step in (step for step in product["route"] if step["work_center"] in chambers):
            step.pop("space", None)
            step.setdefault("at_shift_end", "run-on")
            step["batch"] = product["lot_size"]
    return document


def row(name, file, plant, seconds, seeds):
    """The loads are counted by the chambers of `plant`."""
    _, first, _, _ = plan(file, first_only=True)
    plans = [plan(file, "--time-limit", seconds, "--seed", n)[0] for n in range(seeds)]
    loads = [loads_of(plant, found.runs) for found in plans]
    hours = ", ".join(f"{found.makespan / 3600:,.0f}" for found in plans)
    fill = mean(map(mean_fill, loads))
    return [name, f"{first:.1f}", hours, f"{mean(map(len, loads)):.0f}", f"{100 * fill:.0f} %"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*", help="JSON; the examples by default")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=2)
    args = parser.parse_args()
    print("| plant | first plan, s | makespan by seed, h | loads | mean fill |")
    print("|---" * 5 + "|")
    for file in args.files or sorted(EXAMPLES.glob("glass-furnace-*.json")):
        with TemporaryDirectory() as folder:
            apart = Path(folder, file.name)
            apart.write_text(json.dumps(with_one_lot_a_load(load(file))))
            for name, source in ((file.stem, file), ("one lot a load", apart)):
                cells = row(name, source, api.load(file), args.seconds, args.seeds)
                print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
