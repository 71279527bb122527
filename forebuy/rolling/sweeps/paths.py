"""The paths of a sweep: futures of the budget's model, or the user's own, from each window's start."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Self, cast

from forebuy.data.cases.case import Case, load_case
from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.keys import RateKeys
from forebuy.data.cases.paths import read_paths
from forebuy.data.cases.portfolio import Portfolio
from forebuy.data.cases.sources import Course
from forebuy.data.cases.suspects import cleaned
from forebuy.data.series import MonthlySeries, Source
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.pricing.market import PRICES, Rate, SeriesKey, forward_curve, moved
from forebuy.models.risk.futures import FUTURES, PATH_STREAM, Swings, independent_draws, linked_draws, one_path
from forebuy.models.risk.price_paths import FEWEST_MONTHS
from forebuy.rolling.evidence.interval import FEWEST_PERIODS


@dataclass(frozen=True)
class Paths:
    count: int
    own: Sequence[MonthlySeries] = ()

    @classmethod
    def of(cls, paths: "int | Source", case: Case) -> Self:
        if not isinstance(paths, Real):
            own = read_paths(cast("Source", paths), case, FEWEST_PERIODS)
            return cls(len(own), own)
        if not isinstance(paths, Integral) or not FEWEST_PERIODS <= int(paths) <= FUTURES:
            raise InputError(
                f"paths is {paths!r}. Give a whole number from {FEWEST_PERIODS} to {FUTURES:,}, or a table."
            )
        return cls(int(paths))

    @property
    def notes(self) -> Iterator[str]:
        if self.own:
            model = "Your paths count as independent and equally likely. Demand, rates and indices are as they were"
        else:
            model = "The paths are simulated as a budget's futures are, rates and indices too. Demand is as it was"
        yield f"{model}, and any curve moves with its path. The intervals hold for that model of prices only."
        yield from dict.fromkeys(note for path in self.own for note in path.notes)

    def taken(self, real: Portfolio, number: int) -> Portfolio:
        """The portfolio on the path of this `number`, counted from 1."""
        items = real.each(_before_shocks, real.inputs(forecasting=True))
        if self.own:
            prices = self.own[number - 1].span(items[0].start, items[0].end)
            curve = _expected(items[0], PRICES) if items[0].curves else ()
            courses = [{PRICES: Course(items[0].start, tuple(prices), tuple(curve))}]
        else:
            swings = real.each(_swings, items)
            moves = [moves for each in swings for moves in each.moves]
            shocks = iter(linked_draws(moves, len(items[0].months), PATH_STREAM, independent_draws)[:, number - 1])
            courses = [dict(_simulated(*each, shocks)) for each in zip(items, swings, strict=True)]
        return replace(real, cases=[replace(case, courses=own) for case, own in zip(real.cases, courses, strict=True)])


def _before_shocks(inputs: RunInputs) -> RunInputs:
    keys = inputs.case.keys
    tables = {name: keys.table(name) for name in (PRICES, *keys.further_series)}
    real = [f"{name}.forecasts" for name, table in tables.items() if getattr(table, "forecasts", None)]
    for key in real + ["prices.fit_on"] * (keys.prices.fit_on == "weeks"):
        raise InputError(f"{key} belongs to the real history, and not to a path. Remove it (--set {key}=none).")
    shocks = {f"{name}.shock": None for name, table in tables.items() if table.shock}
    return replace(inputs, case=load_case(inputs.case, shocks))


def _swings(inputs: RunInputs) -> Swings:
    """By table, from what was known when the first order was placed."""
    keys, histories = inputs.case.keys, dict[SeriesKey, Floats]()
    for table in (PRICES, *keys.further_series):
        (series := inputs.case.read_series(table)).require([last := inputs.start - inputs.delay])
        key = Rate(table) if isinstance(keys.table(table), RateKeys) else table
        histories[key] = cleaned(series, keys.prices, last).unbroken[-keys.prices.history :]
    if (swings := Swings(histories, inputs.delay)).models[PRICES] is None:
        raise InputError(
            f"Paths need {FEWEST_MONTHS} months in a row of varying prices above zero, up to the period's start. "
            "Start later, or give your own paths."
        )
    return swings


def _expected(inputs: RunInputs, table: str) -> Floats:
    """For the period and one month more, as the first order saw them."""
    months, last, (kind, _, name) = len(inputs.months) + 1, inputs.start - inputs.delay, table.partition(".")
    if table == PRICES:
        return inputs.curve(inputs.start, months)
    latest = inputs.case.read_series(table, closing=bool(inputs.delay)).span(last, last).item()
    quotes = inputs.case.outlook(name, last) if kind == "indices" else {}
    return forward_curve(last, latest, quotes, months + inputs.delay)[inputs.delay :]


def _simulated(inputs: RunInputs, swings: Swings, shocks: Iterator[Floats]) -> Iterator[tuple[str, Course]]:
    """Each series takes the next of the `shocks`. One with no model stays as expected."""
    for key, model in swings.models.items():
        table, own = key.currency if isinstance(key, Rate) else key, next(shocks)
        expected = _expected(inputs, table)
        multiples = one_path(model, own)[inputs.delay :][: len(own)] if model else 1.0
        yield table, Course(inputs.start, tuple(moved(expected[:-1], multiples)), tuple(expected))
