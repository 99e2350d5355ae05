"""The parts of a plant file. Durations are seconds; times are seconds from the plant's start."""

from fractions import Fraction
from typing import Any, ClassVar, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationInfo,
    model_validator,
)

from lotwise.plant import fields as f
from lotwise.plant.units import date_alone

PAUSE, FINISH_BEFORE, RUN_ON = f.SHIFT_ENDS

_BACKWARDS = "'to' lies before 'from'; swap or correct them"


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def keys(cls) -> list[str]:
        return [field.alias or key for key, field in cls.model_fields.items()]


class Weekly(Part):
    days: f.Days = tuple(range(7))
    start: f.TimeOfDay = Field(alias="from")
    end: f.TimeOfDay = Field(alias="to")


class Period(Part):
    start: f.Time = Field(alias="from")
    end: f.Until = Field(alias="to")

    @model_validator(mode="wrap")
    @classmethod
    def _runs_forward(
        cls, written: Any, parse: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        period = parse(written)
        last_day = date_alone(written.get("to")) if isinstance(written, dict) else None
        if last_day and info.context:
            # A day that is over when the period begins lies before it, though the two touch.
            if info.context.timeline.end(written["to"]) <= period.start:
                raise ValueError(_BACKWARDS)
            if period.end < period.start:
                raise ValueError(
                    "'to' lies before 'from', as in format 1 a date alone is 00:00; "
                    "add a time, or write format 2 to mean the end of that day"
                )
        if period.end < period.start:
            raise ValueError(_BACKWARDS)
        return period


class Calendar(Part):
    shifts: tuple[Weekly, ...]
    breaks: tuple[Weekly, ...] = ()
    closed: tuple[Period, ...] = ()
    overtime: tuple[Period, ...] = ()


class Calibration(Part):
    every: f.Positive
    takes: f.Exact


class Downtime(Period):
    machine: f.Name


class Changeover(Part):
    trait: f.Name
    old: f.TraitValue | None = Field(None, alias="from")
    new: f.TraitValue | None = Field(None, alias="to")
    takes: f.Exact


class Chamber(Part):
    holds: f.Space
    same: tuple[f.Name, ...] = ()


class WorkCenter(Part):
    machines: tuple[f.Name, ...] = ()
    unlimited: f.Flag = False
    calendar: f.CalendarName | None = None
    chamber: Chamber | None = None
    calibration: Calibration | None = None
    downtime: tuple[Downtime, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    set_up_for: dict[f.Name, dict[f.Name, f.TraitValue]] = Field(default_factory=dict)


class Absence(Period):
    count: f.Count


class Pool(Part):
    size: f.Count
    calendar: f.CalendarName | None = None
    absences: tuple[Absence, ...] = ()


class Carrier(Part):
    count: f.Count


class Storage(Part):
    places: f.Count


class Loading(Part):
    type: f.CarrierName
    holds: f.Positive

    def carriers_for(self, pieces: int) -> int:
        return -(-pieces // self.holds)


class MachineTimes(Part):
    cycle: f.Exact | None = None
    setup: f.AtLeast | None = None


class Step(Part):
    is_fired: ClassVar[bool] = False

    name: f.Name = Field(alias="step")
    work_center: f.WorkCenterName
    cycle: f.Exact
    setup: f.AtLeast = 0
    batch: f.Positive = 1
    scrap: f.Share = Fraction(0)
    machines: dict[f.MachineName, MachineTimes] = Field(default_factory=dict)
    traits: dict[f.Name, f.TraitValue] = Field(default_factory=dict)
    needs: dict[f.PoolName, f.Need] = Field(default_factory=dict)
    setup_needs: dict[f.PoolName, f.Need] = Field(default_factory=dict)
    lets_pause: f.Flag = Field(False, alias="may_pause")
    at_shift_end: f.ShiftEnd | None = None
    space: f.Space = Fraction(1)
    min_wait: f.AtLeast = 0
    max_wait: f.AtMost | None = None
    overlap: f.Flag = True
    carrier: Loading | None = None
    storage: f.StorageName | None = None
    cycle_cv: f.Amount = 0.0
    lot_cv: f.Amount = 0.0
    scrap_sd: f.Amount = 0.0

    @property
    def shift_end(self) -> str:
        return self.at_shift_end or (RUN_ON if self.is_fired else PAUSE)

    @property
    def is_unbroken(self) -> bool:
        """Whether each lot is worked in one go."""
        return self.shift_end != PAUSE

    @property
    def may_pause(self) -> bool:
        """Between its lots."""
        return self.lets_pause or self.is_unbroken

    @property
    def has_a_set_pace(self) -> bool:
        """Whether its lots keep their planned time, whatever earlier ones took.

        A load has one time for all its lots, and a slower lot might fit into no shift.
        """
        return self.is_fired or self.at_shift_end == FINISH_BEFORE

    def cycles(self, pieces: int) -> int:
        return -(-pieces // self.batch)

    def passes_on(self, lot_end: int | None, end: int) -> int:
        """When the next step may start a lot. `end` is the operation's, which may lack the lot."""
        leaves = lot_end if self.overlap and lot_end is not None else end
        return leaves + self.min_wait


class FiredStep(Step):
    """A step as it runs in a chamber."""

    is_fired: ClassVar[bool] = True

    def cycles(self, pieces: int) -> int:
        return min(pieces, 1)


class Product(Part):
    lot_size: f.Positive
    traits: dict[f.Name, f.TraitValue] = Field(default_factory=dict)
    route: tuple[Step, ...]

    @model_validator(mode="after")
    def _has_steps(self) -> Self:
        if not self.route:
            raise ValueError("the route is empty; give it at least one step")
        return self


class Order(Part):
    id: f.Name
    product: f.ProductName
    quantity: f.Count
    start_quantity: f.Count | None = None
    release: f.Time = 0
    due: f.Due | None = None
    deadline: f.Due | None = None
    weight: f.Amount = 1.0
    traits: dict[f.Name, f.TraitValue] = Field(default_factory=dict)
    done: dict[f.Name, f.Count] = Field(default_factory=dict)
    cancelled: f.Flag = False
    replaces: f.Name | None = None
    customer: f.Text | None = None
    note: f.Text | None = None

    @property
    def late_after(self) -> int | None:
        """The sooner of its due date and its deadline."""
        return min((date for date in (self.due, self.deadline) if date is not None), default=None)


class Link(Part):
    source: f.OperationName = Field(alias="from")
    target: f.OperationName = Field(alias="to")
    type: f.LinkType = "finish-start"
    min: f.LeastLag = 0
    max: f.MostLag | None = None

    def __str__(self) -> str:
        return f"link {self.source} to {self.target}"


class Pin(Part):
    operation: f.OperationName
    machine: f.MachineName | None = None
    start: f.Time | None = None

    @model_validator(mode="after")
    def _pins_something(self) -> Self:
        if self.machine is None and self.start is None:
            raise ValueError("it pins nothing; give a machine, a start or both")
        return self


class OrderList(Part):
    """How to read the lists of orders that another system exports."""

    columns: dict[f.Heading, f.ListColumn] = Field(default_factory=dict)
    skip_unknown: f.Flag = False
    dates: f.DateOrder | None = None
    decimal: f.DecimalMark | None = None


class PlantFile(Part):
    schema_address: str = Field("", alias="$schema")
    comment: str = Field("", alias="$comment")
    format: f.Count
    name: f.Name
    timezone: f.Name
    start: f.Time
    horizon: f.AtMost | None = None
    objective: f.ObjectiveName = "makespan"
    clock: f.ClockName = "events"
    starving_cost: f.Amount = 0.1
    calendars: dict[f.Name, Calendar] = Field(default_factory=dict)
    work_centers: dict[f.Name, WorkCenter]
    pools: dict[f.Name, Pool] = Field(default_factory=dict)
    carriers: dict[f.Name, Carrier] = Field(default_factory=dict)
    storages: dict[f.Name, Storage] = Field(default_factory=dict)
    products: dict[f.Name, Product]
    orders: tuple[Order, ...]
    links: tuple[Link, ...] = ()
    pins: tuple[Pin, ...] = ()
    order_list: OrderList | None = None

    def machines_in(self, work_center: str) -> tuple[str, ...]:
        """One that is unlimited stands for its machines itself."""
        center = self.work_centers[work_center]
        return (work_center,) if center.unlimited else center.machines

    def machines_for(self, step: Step) -> tuple[str, ...]:
        return tuple(step.machines) or self.machines_in(step.work_center)
