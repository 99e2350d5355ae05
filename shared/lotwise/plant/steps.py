"""The variants of a step: on one of its machines, in a chamber, and while it is set up."""

from lotwise.plant.parts import FiredStep, MachineTimes, Step


def on_machine(step: Step, machine: str, work_center: str) -> Step:
    """Every machine gets its times in full, so that the variant can be moved on to another."""
    machines = {
        name: MachineTimes.model_construct(
            cycle=step.cycle if own.cycle is None else own.cycle,
            setup=step.setup if own.setup is None else own.setup,
        )
        for name, own in step.machines.items()
    }
    times = {"cycle": machines[machine].cycle, "setup": machines[machine].setup}
    return step.model_copy(update={"work_center": work_center, "machines": machines, **times})


def as_fired(step: Step, is_fired: bool) -> Step:
    if step.is_fired == is_fired:
        return step
    return (FiredStep if is_fired else Step).model_construct(**vars(step))


def in_setup(step: Step) -> Step:
    """It needs its setters on top of its crew."""
    needs = dict(step.needs)
    for pool, count in step.setup_needs.items():
        if count:
            needs[pool] = needs.get(pool, 0) + count
    return step.model_copy(update={"needs": needs, "machines": {}})
