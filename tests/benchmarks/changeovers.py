"""What planning with changeovers saves, against planning without them and adding them afterwards.

The second plan keeps its machines and sequences, at the earliest times that the changeovers leave.
"""

import argparse
import json
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from lotwise import api
from lotwise.timing.retime import retimed
from lotwise.work.turns import turns_of
from tests.benchmarks.plants import plan
from tests.support.plants import EXAMPLES, load

LEFT_OUT = ("changeovers", "set_up_for")


def without_changeovers(document):
    centers = {
        name: {key: value for key, value in center.items() if key not in LEFT_OUT}
        for name, center in document["work_centers"].items()
    }
    return {**document, "work_centers": centers}


def figures(plant, plans):
    """The mean makespan and hours of changeover."""
    if not all(plans):
        return ["no plan", ""]
    changing = mean(sum(turn.changeover for turn in turns_of(plant, p.runs)) for p in plans)
    broken = sum(len(api.check(plant, p)) for p in plans)
    note = f" ({broken} rules broken)" if broken else ""
    return [f"{mean(p.makespan for p in plans) / 3600:,.0f}{note}", f"{changing / 3600:,.0f}"]


def row(file, seconds, seeds):
    plant = api.load(file)

    def plans(source):
        return [plan(source, "--time-limit", seconds, "--seed", n)[0] for n in range(seeds)]

    _, first, _, _ = plan(file, first_only=True)
    with TemporaryDirectory() as folder:
        blind = Path(folder, file.name)
        blind.write_text(json.dumps(without_changeovers(load(file))))
        added = [found and retimed(plant, found) for found in plans(blind)]
    return [file.stem, f"{first:.1f}", *figures(plant, plans(file)), *figures(plant, added)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*", help="JSON; the varied examples by default")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()
    print(
        "| plant | first plan, s | makespan, h | changeovers, h "
        "| added afterwards: makespan, h | changeovers, h |"
    )
    print("|---" * 6 + "|")
    for file in args.files or sorted(EXAMPLES.glob("glass-varied-*.json")):
        print("| " + " | ".join(row(file, args.seconds, args.seeds)) + " |", flush=True)


if __name__ == "__main__":
    main()
