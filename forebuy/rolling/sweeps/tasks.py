"""What a worker is handed: one cell with its data and forecasts inside, so that it needs no file."""

from dataclasses import dataclass, replace
from typing import Self

from forebuy.data.cases.case import Case, Outlooks
from forebuy.data.cases.sources import describe
from forebuy.data.series import Curves, MonthlySeries
from forebuy.data.series.reading import ByMonth
from forebuy.models.sourcing.planner import Planner
from forebuy.rolling.engine.policy import NOTHING, afresh, needs_of
from forebuy.rolling.forecasting.origins import ForecastSet
from forebuy.rolling.policies import REPLAY
from forebuy.rolling.results.sweep_documents import Outcome
from forebuy.rolling.runs.backtest import PreparedBacktest
from forebuy.rolling.sweeps.outcomes import failure, outcome_of


class _CarriedCase(Case):
    """A case whose `contents` are its own series as a run takes them, and none of those that other cells read."""

    @classmethod
    def of(cls, case: Case, with_purchases: bool) -> Self:
        carried, keys = cls(case.name, {}), case.keys
        for closing in case.timings:
            carried.contents["curve", closing] = case.curves(None, closing)
            for table in ("prices", *keys.further_series):
                carried.contents[table, closing] = case.read_series(table, closing)
        carried.contents.update({("outlooks", name): case.read_outlooks(name, None) for name in keys.indices})
        for name in ("prices", "demand", "purchases", "curve"):
            if (own := getattr(keys, name)) and not own.is_steady:
                keys = keys.model_copy(update={name: own.model_copy(update={"file": describe(own.file)})})
        # These are cached properties, which then have nothing to read.
        purchases = case.purchases if with_purchases else ByMonth({}, ())
        vars(carried).update(keys=keys, prices=case.prices, demand=case.demand, purchases=purchases)
        return carried

    def curves(self, today: int | None, closing: bool = False) -> Curves | None:
        return self.contents["curve", closing]

    def read_series(self, table: str, closing: bool = False) -> MonthlySeries:
        return self.contents[table, closing]

    def read_outlooks(self, name: str, today: int | None) -> Outlooks:
        return self.contents["outlooks", name]

    def forecasts(self, table: str) -> ByMonth[dict[int, float]]:
        """No supplied forecasts: they travel in the forecast set, and their file's notes are taken already."""
        return ByMonth({}, ())


@dataclass(frozen=True)
class CellTask:
    key: str
    prepared: PreparedBacktest
    forecast_sets: list[ForecastSet]
    planner: Planner

    @classmethod
    def of(cls, key: str, prepared: PreparedBacktest, forecast_sets: list[ForecastSet], planner: Planner) -> Self:
        cases = [_CarriedCase.of(each.case, REPLAY in prepared.policies) for each in prepared.inputs]
        inputs = [replace(each, case=case) for each, case in zip(prepared.inputs, cases, strict=True)]
        carried = replace(prepared, portfolio=replace(prepared.portfolio, cases=cases), inputs=inputs)
        return cls(key, carried, forecast_sets, planner)


def run_cell(task: CellTask) -> dict[str, Outcome]:
    """Each policy's outcome. One that fails leaves the others standing."""
    policies = task.prepared.policies
    try:
        fresh = replace(task.prepared, policies={name: afresh(policy) for name, policy in policies.items()})
        planner = replace(task.planner, constraints=afresh(task.planner.constraints))
        played = fresh.play(fresh.simulators(task.forecast_sets, planner), None)
        return {name: outcome_of(played, name, needs_of(rule) if rule else NOTHING) for name, rule in policies.items()}
    except Exception as error:
        if len(policies) == 1:
            return dict.fromkeys(policies, failure(error))
        return {name: run_cell(replace(task, prepared=alone(task.prepared, name)))[name] for name in policies}


def alone(prepared: PreparedBacktest, policy: str) -> PreparedBacktest:
    return replace(prepared, policies={policy: prepared.policies[policy]})
