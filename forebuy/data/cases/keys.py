"""The keys of a case file. docs/case-file.md describes each."""

import re
from collections.abc import Mapping
from numbers import Real
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from forebuy.data.series import CurveOptions, ReadOptions
from forebuy.data.series.cells.measures import code_of
from forebuy.errors import suggest
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.settings import Amount, Count, Month, Rate, Settings, plain_choice
from forebuy.models.basics.units import Units
from forebuy.models.sourcing.offers import LONGEST_SPAN, PRICES, Currency, Hedging, Offer, RunningContract
from forebuy.models.sourcing.terms import Budget, Contract, Money, Spot, Stock

FORECASTER_NAMES = (
    "auto-arima",
    "naive",
    "seasonal-naive",
    "holt-winters",
    "statsforecast",
    "file",
    "curve",
    "perfect",
)
DEFAULT_FORECASTER = "auto-arima"
SERIES = ("prices", "demand")
FILE_TABLES = (*SERIES, "purchases", "forecasts", "curve", "plan")  # a file's name may stand for the whole table
SERIES_LISTS = ("exchange_rates", "indices")  # tables of series, each under its name
BY_MONTH = ("spot.premium", "spot.capacity", "stock.capacity")  # a series may stand for the number
NAMED_LISTS = ("offers", "commitments", "items")  # lists of tables, each with a name

# Keys that are sized by the data, each with the plain key that it stands for.
RELATIVE_KEYS = {
    "stock.initial_months": "stock.initial",
    "stock.holding_rate": "stock.holding_cost",
    "stock.capacity_months": "stock.capacity",
    "spot.capacity_months": "spot.capacity",
}
_PAIRS = RELATIVE_KEYS | {"contract.discount_rate": "contract.discount"}
RIVALS = _PAIRS | {second: first for first, second in _PAIRS.items()}  # each key's other way to state its term


def _known_forecaster(forecaster: Any) -> Any:
    if callable(forecaster):
        return forecaster
    if (name := plain_choice(forecaster)) in FORECASTER_NAMES:
        return name
    raise ValueError(f"'{forecaster}' is not a forecaster. {suggest(str(forecaster), FORECASTER_NAMES)}")


def _readable(source: Any) -> Any:
    if isinstance(source, str | PurePath) or hasattr(source, "iloc"):
        return source
    raise ValueError("should be a file's name in quotes, or in Python a pandas Series or DataFrame with dates")


def _readable_or_steady(source: Any) -> Any:
    if isinstance(source, bool) or not isinstance(source, Real):
        return _readable(source)
    if not 0 <= float(source) <= 1e15:
        raise ValueError(f"a steady demand is from 0 to 1e15 a month, not {source}")
    return float(source)


def _months_listed(listed: Any) -> tuple[str, ...]:
    """Months and ranges such as 2020-03..2020-06, as single months."""
    months: set[int] = set()
    for entry in listed if isinstance(listed, list | tuple) else str(listed).split(","):
        first, _, last = str(entry).partition("..")
        span = range(parse_month(first), parse_month(last or first) + 1)
        if not 0 < len(span) <= LONGEST_SPAN:
            raise ValueError(f"'{entry}' is not a range of months. Write FIRST..LAST, such as 2020-03..2020-06")
        months.update(span)
    return tuple(map(month_label, sorted(months)))


Unit = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=40)]


class FileKeys(ReadOptions):
    file: Annotated[Any, AfterValidator(_readable)]

    @model_validator(mode="before")
    @classmethod
    def accept_bare_file(cls, table: Any) -> Any:
        return table if isinstance(table, Mapping | FileKeys) else {"file": table}

    @property
    def is_steady(self) -> bool:
        """Whether one number stands in place of the file, as it may for demand."""
        return isinstance(self.file, float)


class Shock(Settings):
    begins: Month = Field(alias="from")
    by: Rate = Field(default=0.0, ge=-1, le=100)


class ShockableKeys(FileKeys):
    shock: Shock | None = None


class SeriesKeys(ShockableKeys):
    forecaster: Annotated[Any, AfterValidator(_known_forecaster)] = None
    history: Count = Field(default=120, ge=1)
    reselect_every: Count = Field(default=1, ge=1, le=LONGEST_SPAN)
    forecasts: FileKeys | None = None
    leave_out: Annotated[tuple[str, ...], BeforeValidator(_months_listed)] = ()
    keep_suspects: bool = False
    unit: Unit | None = None

    @model_validator(mode="after")
    def check_forecasts(self) -> Self:
        if self.forecaster == "file" and self.forecasts is None:
            raise ValueError('forecaster = "file" needs the key forecasts, which names the file')
        return self

    @property
    def chosen_forecaster(self) -> Any:
        return "naive" if self.is_steady else self.forecaster or ("file" if self.forecasts else DEFAULT_FORECASTER)

    @property
    def forecaster_name(self) -> str:
        chosen = self.chosen_forecaster
        return chosen if isinstance(chosen, str) else getattr(chosen, "__name__", type(chosen).__name__)

    @property
    def months_left_out(self) -> frozenset[int]:
        return frozenset(map(parse_month, self.leave_out))

    @property
    def learns_from_history(self) -> bool:
        return self.chosen_forecaster not in ("file", "curve", "perfect")


class PriceKeys(SeriesKeys):
    currency: Currency | None = None
    known_when_ordering: bool = True
    fit_on: Literal["months", "weeks"] = "months"

    @model_validator(mode="after")
    def check_weeks(self) -> Self:
        if self.fit_on == "weeks" and self.chosen_forecaster not in ("auto-arima", "statsforecast"):
            raise ValueError('fit_on = "weeks" needs forecaster = "auto-arima" or "statsforecast". Change one of them')
        return self


class DemandKeys(SeriesKeys):
    file: Annotated[Any, AfterValidator(_readable_or_steady)]
    known_when_ordering: bool = False
    plan: FileKeys | None = None

    @model_validator(mode="before")
    @classmethod
    def accept_plan_alone(cls, table: Any) -> Any:
        """The case then takes the plan's mean for a steady demand."""
        return {"file": 0.0, **table} if isinstance(table, Mapping) and "plan" in table else table

    @model_validator(mode="after")
    def check_forecaster(self) -> Self:
        if self.forecaster == "curve":
            raise ValueError('forecaster = "curve" is for prices alone. Choose another')
        return self


class CurveKeys(FileKeys, CurveOptions):
    pass


class IndexKeys(ShockableKeys):
    currency: Currency | None = None
    unit: Unit | None = None
    curve: CurveKeys | None = None
    forecasts: FileKeys | None = None


class RateKeys(ShockableKeys):
    quoted: str = ""  # required, but only the whole case can say how to write it

    @property
    def pair(self) -> tuple[str, ...]:
        """The currency that the file counts, and the one that it prices."""
        return tuple(code_of(part.strip()) for part in re.split(r"(?i) per ", self.quoted))


class InvoiceKeys(FileKeys):
    quantity: str
    cost: str


class Labels(Settings):
    title: str | None = Field(default=None, min_length=1, max_length=200)
    currency: str | None = Field(default=None, min_length=1, max_length=20)
    unit: str | None = Field(default=None, min_length=1, max_length=20)


class Period(Settings):
    start: Month | None = None
    end: Month | None = None
    lookahead: Count = Field(default=24, ge=1, le=LONGEST_SPAN)

    @model_validator(mode="after")
    def check_order(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"end ({self.end}) comes before start ({self.start}). Swap them")
        return self


class _OneWayOnly(Settings):
    @model_validator(mode="after")
    def check_rivals(self) -> Self:
        for pair in RELATIVE_KEYS.items():
            relative, plain = (key.partition(".")[2] for key in pair)
            if {plain, relative} <= self.model_fields_set:
                raise ValueError(f"{plain} and {relative} are both given. Keep one")
        return self


class StockKeys(Stock, _OneWayOnly):
    initial_months: Amount | None = None
    holding_rate: Rate | None = Field(default=None, ge=0, le=1e15)
    capacity_months: Amount | None = None


class SpotKeys(Spot, _OneWayOnly):
    capacity_months: Amount | None = None


class Hedged(Settings):
    risk: Rate = Field(default=0.5, ge=0, le=1)


class PlanKeys(Settings):
    policy: str | None = Field(default=None, min_length=1)


class CaseKeys(Settings):
    labels: Labels = Field(default_factory=Labels)
    prices: PriceKeys
    demand: DemandKeys
    curve: CurveKeys | None = None
    exchange_rates: dict[str, RateKeys] = Field(default_factory=dict)
    indices: dict[str, IndexKeys] = Field(default_factory=dict)
    purchases: FileKeys | None = None
    invoices: InvoiceKeys | None = None
    period: Period = Field(default_factory=Period)
    stock: StockKeys = Field(default_factory=StockKeys)
    spot: SpotKeys = Field(default_factory=SpotKeys)
    contract: Contract | None = None
    offers: tuple[Offer, ...] = ()
    commitments: tuple[RunningContract, ...] = ()
    hedging: Hedging | None = None
    money: Money = Field(default_factory=Money)
    budget: Budget | None = None
    hedged: Hedged = Field(default_factory=Hedged)
    plan: PlanKeys = Field(default_factory=PlanKeys)

    @property
    def units(self) -> Units:
        return Units(currency=self.labels.currency or "", unit=self.labels.unit or "")

    @property
    def further_series(self) -> list[str]:
        """The tables of its rates and indices."""
        return [f"{kind}.{name}" for kind in SERIES_LISTS for name in getattr(self, kind)]

    def table(self, name: str) -> ShockableKeys:
        """The keys of a series: "prices", "demand", "indices.power" or "exchange_rates.USD"."""
        kind, _, entry = name.partition(".")
        return getattr(self, kind)[entry] if entry else getattr(self, kind)

    def code(self, currency: str | None) -> str:
        """A deal's currency in one spelling, and "" for the home currency. None stands for that of the prices."""
        code = code_of((self.prices.currency or "") if currency is None else currency)
        return "" if code == code_of(self.labels.currency or "") else code

    def currency_of(self, name: str) -> str:
        """The `code` of "prices" or of an index."""
        return self.code(None if name.lower() == PRICES else self.indices[name.lower()].currency or "")

    def units_in(self, currency: str | None) -> Units:
        return Units(currency=self.code(currency) or self.units.currency, unit=self.units.unit)

    @property
    def has_offers(self) -> bool:
        """Whether it has offers, commitments or a curve, which change some defaults."""
        return bool(self.offers or self.commitments or self.curve)
