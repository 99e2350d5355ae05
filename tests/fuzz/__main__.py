"""python -m tests.fuzz [TARGET ...] --count 1000 --seed 0

Runs the seeds from --seed on, and shows the first traceback from each place with its seed.
"""

import argparse
import signal
import sys
import traceback
from collections import Counter

from lotwise.solver.warming import compile_kernels
from tests.fuzz.cases import TARGETS, run_case

LONGEST_CASE = 20


class Hung(BaseException):
    """No reader may take it for bad input."""


def hung(*_):
    raise Hung(f"no answer in {LONGEST_CASE} s")


def run(target, seeds):
    outcomes, places = Counter(), set()
    for seed in seeds:
        signal.alarm(LONGEST_CASE)
        try:
            outcomes += run_case(target, seed)
        except (Exception, Hung) as error:
            outcomes["failed"] += 1
            frame = traceback.extract_tb(error.__traceback__)[-1]
            if (place := (frame.filename, frame.lineno)) not in places:
                places.add(place)
                print(f"{target} --seed {seed} --count 1:")
                print(*(part[:400] for part in traceback.format_exception(error, limit=-4)), sep="")
        finally:
            signal.alarm(0)
    counts = ", ".join(f"{outcomes[key]:,} {key}" for key in ("read", "refused", "failed"))
    print(f"{target}: {len(seeds):,} cases from seed {seeds[0]}; {counts}", flush=True)
    return outcomes["failed"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--count", type=int, default=1000, help="cases for each target")
    parser.add_argument("--seed", type=int, default=0, help="that of the first case")
    options = parser.parse_args()
    if options.count < 1 or not set(options.targets) <= TARGETS.keys():
        parser.error(f"give a count above 0, and targets among {', '.join(TARGETS)}")
    compile_kernels()
    signal.signal(signal.SIGALRM, hung)
    seeds = range(options.seed, options.seed + options.count)
    sys.exit(any([run(target, seeds) for target in options.targets or TARGETS]))  # noqa: C419
