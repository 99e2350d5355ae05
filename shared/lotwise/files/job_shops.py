"""Job shops as OR-Library writes them (.jss), and flexible ones as Brandimarte does (.fjs)."""

import re
from collections import Counter
from itertools import product
from pathlib import Path

from lotwise.errors import counted
from lotwise.files.numbers import Numbers
from lotwise.files.text import notices
from lotwise.jobshop.model import Change, JobShop, Times

CLASSIC, FLEXIBLE = ".jss", ".fjs"
_MOST_MACHINES = 10**5
_END_MARK = "-1"


def classic_shop(text: str, path: Path) -> JobShop:
    """Each job is pairs of a machine, counted from 0, and a time."""
    numbers = Numbers(text, path)
    count = numbers.take("the job count")
    machines = range(numbers.take("the machine count", 1, _MOST_MACHINES))
    if _is_rectangular(numbers, count, machines):
        _note_other_reading(path, numbers, count, machines)
        jobs = [tuple(_pair(numbers, machines) for _ in machines) for _ in range(count)]
    else:
        _require_lines(numbers, count, machines)
        jobs = [_job_on_a_line(numbers, machines) for _ in range(count)]
        _note_short_end(path, jobs, machines)
    return JobShop(machines, tuple(jobs))


def _is_rectangular(numbers: Numbers, count: int, machines: range) -> bool:
    """Whether each job has as many operations as there are machines, wherever the lines end."""
    words = [word.text for word in numbers.left]
    return len(words) == 2 * count * len(machines) and _END_MARK not in words[::2]


def _note_other_reading(path: Path, numbers: Numbers, count: int, machines: range) -> None:
    """Unequal jobs, one a line, may add up to as many numbers by chance."""
    lengths = Counter(word.line for word in numbers.left).values()
    are_pairs = all(length % 2 == 0 for length in lengths)
    if len(lengths) == count and are_pairs and len(set(lengths)) > 1:
        notices.warning(
            "%s: its lines differ in length, and are read as jobs of %s each; "
            "if each line is one job, end each in -1 -1",
            path.name,
            counted(len(machines), "operation"),
        )


def _require_lines(numbers: Numbers, count: int, machines: range) -> None:
    lines = len({word.line for word in numbers.left})
    if lines != count:
        raise numbers.error(
            f"it announces {counted(count, 'job')}, and has {counted(lines, 'line')} of them; "
            f"write one job a line, or {counted(len(machines), 'pair')} of a machine and a time "
            "for each"
        )


def _job_on_a_line(numbers: Numbers, machines: range) -> tuple[Times, ...]:
    line = numbers.left[0].line
    job = []
    has_ended = False
    while numbers.left and numbers.left[0].line == line:
        has_ended = has_ended or numbers.left[0].text == _END_MARK
        if has_ended:
            numbers.take(f"a number after the job's closing {_END_MARK}", -1, -1)
            continue
        machine = numbers.take("a machine", 0, machines[-1])
        if not numbers.line_goes_on:
            raise numbers.error(f"machine {machine} has no time; write pairs of machine and time")
        job.append({machine: numbers.take("a duration")})
    return tuple(job)


def _pair(numbers: Numbers, machines: range) -> Times:
    machine = numbers.take("a machine", 0, machines[-1])
    return {machine: numbers.take("a duration")}


def _note_short_end(path: Path, jobs: list[tuple[Times, ...]], machines: range) -> None:
    """A file that is cut off in its last line looks like one with unequal jobs."""
    if {len(job) for job in jobs[:-1]} == {len(machines)} and len(jobs[-1]) < len(machines):
        notices.warning(
            "%s: the last job has %s and every other has %d; check that the file is complete",
            path.name,
            counted(len(jobs[-1]), "operation"),
            len(machines),
        )


def flexible_shop(text: str, path: Path) -> JobShop:
    """Machines are counted from 1. A matrix of setups for each may follow the jobs."""
    numbers = Numbers(text, path)
    count = numbers.take("the job count")
    machines = range(1, numbers.take("the machine count", 1, _MOST_MACHINES) + 1)
    _skip_mean(numbers)
    jobs = tuple(_flexible_job(numbers, machines) for _ in range(count))
    operations = [times for job in jobs for times in job]
    setups = _setups(numbers, machines, operations) if numbers.left else {}
    return JobShop(machines, jobs, setups)


def _skip_mean(numbers: Numbers) -> None:
    """The first line may end in the mean count of machines that an operation has."""
    if numbers.line_goes_on:
        is_number = re.fullmatch(r"[0-9]+([.,][0-9]*)?", numbers.word("the mean"))
        if not is_number or numbers.line_goes_on:
            raise numbers.error(
                "write the job count, the machine count and at most one more number, as in 10 6 1.5"
            )


def _flexible_job(numbers: Numbers, machines: range) -> tuple[Times, ...]:
    count = numbers.take("a job's operation count")
    job = tuple(_choices(numbers, machines) for _ in range(count))
    if numbers.line_goes_on:
        raise numbers.error(
            f"the line goes on after a job of {counted(count, 'operation')}; "
            "check that job's counts, and begin each job on a new line"
        )
    return job


def _choices(numbers: Numbers, machines: range) -> Times:
    times: dict[int, int] = {}
    for _ in range(numbers.take("an operation's machine count", 1)):
        machine = numbers.take("a machine", 1, machines[-1])
        time = numbers.take("a duration")
        times[machine] = min(time, times.get(machine, time))  # a machine may be listed twice
    return times


def _setups(numbers: Numbers, machines: range, operations: list[Times]) -> dict[Change, int]:
    """A row is the operation before, and a column the one after."""
    ops = range(len(operations))
    if len(numbers.left) != len(machines) * len(ops) ** 2:
        raise numbers.error(
            f"the jobs are followed by {counted(len(numbers.left), 'number')}; check the job "
            f"count, or give each machine {len(ops)} rows of {len(ops)} setup times",
            numbers.left[0].line,
        )
    setups = {}
    for machine, before, after in product(machines, ops, ops):
        time = numbers.take("a setup time")
        # The matrices are full, with a huge time for each change that cannot come about.
        can_follow = machine in operations[before] and machine in operations[after]
        if time and can_follow and before != after:
            setups[Change(machine, before, after)] = time
    return setups
