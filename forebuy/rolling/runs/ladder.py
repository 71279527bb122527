"""One backtest for each level of hedging, from nothing fixed to everything."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from numbers import Real
from statistics import fmean

from forebuy.data.cases.case import CaseLike, load_case
from forebuy.data.cases.idle_keys import policy_key_notes
from forebuy.data.cases.inputs import RunInputs, period_inputs
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted, figure
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.deals import deals_of
from forebuy.models.sourcing.offers import Hedging
from forebuy.models.sourcing.own_model import Constraints
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy, needs_of
from forebuy.rolling.engine.simulator import Simulator, true_window
from forebuy.rolling.evidence.interval import FEWEST_PERIODS, Observation, half_width
from forebuy.rolling.forecasting.notes import forecast_notes, foreseen
from forebuy.rolling.forecasting.origins import ForecastRequest
from forebuy.rolling.policies import REPLAY, named_policies
from forebuy.rolling.results.documents import heading
from forebuy.rolling.results.ladders import OWN_BANDS, LadderResult, Rung
from forebuy.rolling.runs.backtest import forecast_all
from forebuy.rolling.runs.budget.projection import YEAR
from forebuy.rolling.runs.budget.record import ratio
from forebuy.rolling.runs.budget.track_record import track_record
from forebuy.rolling.runs.replay import replayed
from forebuy.rolling.runs.solve import plan_notes, ready_planner

LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)
_KEEP_BANDS = ("neutral", "lp", "hedged")


def ladder(
    case: CaseLike,
    *,
    levels: Iterable[float] = LEVELS,
    policy: str = "neutral",
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> LadderResult:
    """Backtest each of the `levels`, the share of the coming year fixed in layers. The result's `rungs` has a row each.

    `case` is a `Case`, a case file or a dict. Level 0 is always run, and so are the case's own bands and real
    purchases. `policy` is neutral, lp or hedged. `solver` is a name or `SolverOptions`, and `constraints` a function
    that adds to each Pyomo model. `jobs` counts the processes, `cache=False` forecasts afresh, and `progress(stage,
    done, total)` is called at each step.

    >>> case = example("brent-gasoline", {"demand.forecaster": "naive"})
    >>> ladder(case, levels=[0.5]).rungs.name.tolist()
    ['0%', '50%']
    """
    if policy not in _KEEP_BANDS:
        raise InputError(f"A ladder needs a policy that keeps hedging bands. Choose from: {', '.join(_KEEP_BANDS)}.")
    planner, decide, loaded = ready_planner(solver, constraints), named_policies(policy)[policy], load_case(case)
    assert decide is not None
    inputs = period_inputs(loaded, forecasting=True)
    bands = _bands(inputs, _checked(levels))
    if loaded.keys.purchases:
        replayed(inputs, true_window(inputs))  # a fault in them should not wait for the fits
    (forecast_set,) = forecast_all([ForecastRequest(inputs, needs_of(decide), inputs.months)], jobs, cache, progress)
    # The case's own bands may lengthen the lookahead. Every rung gets it, so that they differ in their bands alone.
    looking = replace(inputs, case=loaded.changed({"period.lookahead": inputs.lookahead}))
    has_own_costs = False
    rungs, notes = list[Rung](), [*inputs.notes, *forecast_notes(inputs, forecast_set)]
    for done, (name, (level, hedging)) in enumerate(bands.items()):
        if progress:
            progress("Levels", done, len(bands))
        terms = inputs.terms.model_copy(update={"hedging": hedging})
        simulator = Simulator(replace(looking, terms=terms), forecast_set, planner)
        ledger = simulator.run(decide)
        has_own_costs |= any(month.get("own_paid") or month.get("own_receipts") for month in ledger.months)
        rungs.append(_rung(name, simulator, ledger, decide) | {"level": level, "min_fixed": list(hedging.min_fixed)})
        plans = [order.plan for order in ledger.orders if order.plan]
        notes += plan_notes(plans, f"{policy}, at {name},", simulator.planner.solver)
    if loaded.keys.purchases:
        rungs.append(_rung(REPLAY, simulator, replayed(inputs, simulator.market), None))
        notes += loaded.purchases.notes
        if has_own_costs:
            notes.append("Your purchases lack the costs and receipts of your own model, so their cost is not compared.")
        elif constraints:
            notes.append("Your own constraints bind the levels alone, so your purchases had an easier task.")
    for rung in rungs[: len(bands)] if has_own_costs else rungs:
        _compare(rung, rungs[0])
    notes += [*policy_key_notes(loaded, [policy, REPLAY]), *_notes(inputs, rungs)]
    return LadderResult(
        {
            **heading("ladder", inputs, planner.solver),
            "policy": policy,
            "saw_the_future": foreseen(inputs, forecast_set),
            "rungs": rungs,
            "notes": list(dict.fromkeys(notes)),
        }
    )


def _checked(levels: Iterable[float]) -> list[float]:
    listed = list(levels) if isinstance(levels, Iterable) and not isinstance(levels, str) else [levels]
    for level in listed:
        if isinstance(level, bool) or not isinstance(level, Real) or not 0 <= float(level) <= 1:
            raise InputError(f"The level {level!r} is not a share. Give a number from 0 to 1, such as 0.5 (--level).")
    return sorted({0.0, *map(float, listed)})


def layers(level: float, months: int) -> tuple[float, ...]:
    """Shares for 1, 2, 3… months ahead. They fall in even steps, as steeply as a mean of `level` allows."""
    fall = 2 * min(level, 1 - level)
    return tuple(round(level + fall * (0.5 - (ahead + 0.5) / months), 12) for ahead in range(months))


def _bands(inputs: RunInputs, levels: list[float]) -> dict[str, tuple[float | None, Hedging]]:
    """Each rung's level and bands, by its name."""
    if len(inputs.months) < 2 * YEAR:
        raise InputError(
            f"{inputs.case.name}: a ladder needs {2 * YEAR} months, and the period from {month_label(inputs.start)} "
            f"has {len(inputs.months)}. Start earlier (--start), or add data."
        )
    fixing = [deal for deal in deals_of(inputs.terms).values() if deal.timetable.fixes]
    reach = max((deal.starts_after[-1] + deal.timetable.months - 1 for deal in fixing), default=0)
    if not reach:
        raise InputError(
            f"{inputs.case.name}: nothing can fix the price of a later month. Add a [contract], a fixing_fee, or an "
            'offer with pricing = "fixed" or "swap".'
        )
    bands: dict[str, tuple[float | None, Hedging]] = {}
    for level in levels:
        shares = layers(level, min(reach, YEAR))
        most = (*shares, *[shares[-1]] * (reach - YEAR))
        bands[f"{figure(100 * level)}%"] = level, Hedging.model_construct(min_fixed=shares, max_fixed=most)
    return bands | {OWN_BANDS: (None, inputs.terms.hedging)} if inputs.terms.hedging else bands


def _rung(name: str, simulator: Simulator, ledger: Ledger, policy: Policy | None) -> Rung:
    market = simulator.market
    signed = (each["quantity"] * market.deals[each["offer"]].timetable.fixes for each in ledger.contracts)
    fixed = market.fixed.sum() + sum(signed) + sum(each["quantity"] for each in ledger.fixings)
    off_band = sum(breach["limit"] == "hedge" for breach in ledger.breaches)
    return {
        "name": name,
        "level": None,
        "min_fixed": [],
        "fixed_share": ratio(fixed, market.demand.sum()),
        "net_cost": ledger.record()["net_cost"],
        "extra_cost": None,
        "extra_cost_low": None,
        "extra_cost_high": None,
        "breaches": len(ledger.breaches) - off_band,
        "months_off_band": off_band,
        **track_record(simulator, ledger, policy),
    }


def _compare(rung: Rung, unhedged: Rung) -> None:
    """The interval's width comes from how the gap in unit cost varies from year to year."""
    if unhedged["net_cost"] <= 0:
        return
    rung["extra_cost"] = extra = rung["net_cost"] / unhedged["net_cost"] - 1
    years = [
        (parse_month(own["first_month"]), own["unit_cost"] - other["unit_cost"], other["unit_cost"])
        for own, other in zip(rung["years"], unhedged["years"], strict=True)
        if own["unit_cost"] is not None and other["unit_cost"] is not None
    ]
    if rung is not unhedged and years and (usual := fmean(cost for _, _, cost in years)) > 0:
        half = half_width([Observation(None, first, first + YEAR - 1, gap / usual) for first, gap, _ in years])
        if half is not None:
            rung["extra_cost_low"], rung["extra_cost_high"] = extra - half, extra + half


def _notes(inputs: RunInputs, rungs: list[Rung]) -> Iterator[str]:
    if (years := len(inputs.months) // YEAR) < FEWEST_PERIODS:
        yield (
            f"The period has only {counted(years, 'year')}, so each risk rests on one, and costs have no interval. "
            "Start earlier (--start)."
        )
    budgets = [year["budget"] for rung in rungs if rung["level"] for year in rung["years"] if year["budget"]]
    if budgets and not any(budget["fixed_share"] for budget in budgets):
        yield (
            "At no level was any of a year fixed when its budget was set, the month before it began. To hold a budget, "
            "sign before then: give an offer a starts_after of 1 or more."
        )
    if any(rung["months_off_band"] for rung in rungs):
        yield "The offers and limits did not allow every level to be kept in every month. Go by the share really fixed."
