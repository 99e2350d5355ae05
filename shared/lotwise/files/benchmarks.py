"""Published benchmark formats: ProGen/max, PSPLIB, Patterson with or without stocks, job shops."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from lotwise.errors import BadInput
from lotwise.files.job_shops import CLASSIC, FLEXIBLE, classic_shop, flexible_shop
from lotwise.files.numbers import Numbers
from lotwise.files.text import read_text
from lotwise.jobshop.model import JobShop
from lotwise.jobshop.projects import project_of
from lotwise.project.model import Activity, Lag, Project, Renewable, Stock


def read_benchmark(path: Path) -> Project | JobShop:
    """The name's ending says the format."""
    readers: dict[str, Callable[[str, Path], Project | JobShop]] = {
        ".sch": _progen_max,
        ".sm": _psplib,
        ".rcp": _patterson,
        CLASSIC: classic_shop,
        FLEXIBLE: flexible_shop,
    }
    if path.suffix.lower() not in readers:
        raise BadInput(
            f"{path}: the name must end in {', '.join(readers)}; for a plant use `lotwise plan`"
        )
    return readers[path.suffix.lower()](read_text(path), path)


def read_project(path: Path) -> Project:
    """Activities are numbered from 0 in file order, dummies included."""
    instance = read_benchmark(path)
    if isinstance(instance, Project):
        return instance
    if not instance.is_classic:
        raise BadInput(f"{path}: a project has no choice of machines and no setups")
    return project_of(instance)


def _renewables(capacities: list[int], demands: list[list[int]]) -> tuple[Renewable, ...]:
    return tuple(
        Renewable(capacity, tuple((i, row[k]) for i, row in enumerate(demands) if row[k]))
        for k, capacity in enumerate(capacities)
    )


def _progen_max(text: str, path: Path) -> Project:
    numbers = Numbers(text, path)
    sink, resources = numbers.take("the activity count") + 1, numbers.take("the resource count")
    numbers.several(numbers.on_first_line - 2, "the count of other resource kinds", 0, 0)
    lags, durations, demands = [], [], []
    for i in range(sink + 1):
        numbers.take("the activity's number", i, i)
        numbers.take("the mode count", 1, 1)
        targets = numbers.several(numbers.take("the successor count"), "a successor", 0, sink)
        lags += [Lag(i, j, numbers.take("a time lag", -(10**9))) for j in targets]
    for i in range(sink + 1):
        numbers.take("the activity's number", i, i)
        numbers.take("the mode", 1, 1)
        durations.append(numbers.take("a duration"))
        demands.append(numbers.several(resources, "a demand"))
    capacities = numbers.several(resources, "a capacity")
    numbers.finish()
    # The first dummy is time zero, and the last is the project's end.
    activities = [Activity(durations[0], deadline=durations[0]), *map(Activity, durations[1:])]
    lags += [Lag(i, sink, durations[i]) for i in range(sink)]
    return Project(tuple(activities), tuple(lags), _renewables(capacities, demands))


def _patterson(text: str, path: Path) -> Project:
    numbers = Numbers(text, path)
    count, resources = numbers.take("the activity count"), numbers.take("the resource count")
    stock_count = numbers.take("the stock count") if numbers.on_first_line == 3 else 0
    capacities = numbers.several(resources, "a capacity")
    openings = numbers.several(stock_count, "an opening stock")
    lags, durations, demands, changes = [], [], [], []
    for i in range(count):
        durations.append(numbers.take("a duration"))
        demands.append(numbers.several(resources, "a demand"))
        changes.append([numbers.several(2, "a stock change") for _ in openings])
        targets = numbers.several(numbers.take("the successor count"), "a successor", 1, count)
        lags += [Lag(i, j - 1, durations[i]) for j in targets]
    numbers.finish()
    # The published results ignore the stock changes of activities that take no time.
    lasting = [i for i in range(count) if durations[i]]
    stocks = []
    for stock, opening in enumerate(openings):
        pairs = ((i, changes[i][stock]) for i in lasting)
        stocks.append(Stock(opening, tuple((i, taken, added) for i, (taken, added) in pairs)))
    activities = tuple(map(Activity, durations))
    return Project(activities, tuple(lags), _renewables(capacities, demands), tuple(stocks))


def _psplib(text: str, path: Path) -> Project:
    from psplib import parse_psplib

    with TemporaryDirectory() as folder:  # psplib reads only files, in the locale's encoding
        copy = Path(folder, "instance.sm")
        copy.write_text(text, encoding="ascii", errors="replace")
        try:
            instance = parse_psplib(copy)
        except (ValueError, IndexError, KeyError, StopIteration) as error:
            raise BadInput(
                f"{path}: it is not in PSPLIB's format ({error}); is it complete?"
            ) from None
    jobs, resources = instance.activities, instance.resources
    if any(len(job.modes) != 1 for job in jobs) or not all(r.renewable for r in resources):
        raise BadInput(f"{path}: use an instance with one mode a job and renewable resources only")
    durations = [job.modes[0].duration for job in jobs]
    demands = [job.modes[0].demands for job in jobs]
    lags = tuple(Lag(i, j, durations[i]) for i, job in enumerate(jobs) for j in job.successors)
    for number, job in enumerate(jobs):
        fits = all(0 <= j < len(jobs) for j in job.successors) and durations[number] >= 0
        if not fits or len(demands[number]) != len(resources):
            raise BadInput(f"{path}, job {number + 1}: check its successors, duration and demands")
    capacities = [resource.capacity for resource in resources]
    return Project(tuple(map(Activity, durations)), lags, _renewables(capacities, demands))
