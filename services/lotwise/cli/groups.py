"""Lets a command take several options as one value, which Typer cannot do by itself."""

import inspect
from collections.abc import Callable
from functools import wraps
from inspect import Parameter
from typing import Any, get_args


class Group:
    """In `Annotated[SomeNamedTuple, Group(...)]`: the option that gives each of its fields."""

    def __init__(self, **options: object) -> None:
        self.options = options


def with_groups_spelled_out(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer is to see it. A group's parameter must be keyword-only."""
    parameters: list[Parameter] = []
    groups: dict[str, tuple[type, Group]] = {}
    for parameter in inspect.signature(command).parameters.values():
        match get_args(parameter.annotation):
            case [kind, Group() as group]:
                groups[parameter.name] = kind, group
                parameters += _parameters_of(group, kind._field_defaults)
            case _:
                parameters.append(parameter)

    @wraps(command)
    def run(**values: Any) -> None:
        for name, (kind, group) in groups.items():
            fields = {field: values.pop(field) for field in group.options}
            values[name] = kind(**fields)
        command(**values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameters_of(group: Group, defaults: dict[str, object]) -> list[Parameter]:
    return [
        Parameter(field, Parameter.KEYWORD_ONLY, default=defaults[field], annotation=option)
        for field, option in group.options.items()
    ]
