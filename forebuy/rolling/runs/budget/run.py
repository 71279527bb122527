"""The budget for the coming months, given today's order."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

from forebuy.data.cases.case import Case, CaseLike, load_case
from forebuy.data.cases.paths import read_paths
from forebuy.data.series import Source
from forebuy.errors import InputError
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.own_model import Constraints
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.totals import total_account
from forebuy.rolling.results.documents import BudgetDocument
from forebuy.rolling.results.portfolios import PortfolioBudget
from forebuy.rolling.results.views import BudgetResult, OfPortfolio
from forebuy.rolling.runs.budget.joint import total_budget
from forebuy.rolling.runs.budget.projection import YEAR, Projection
from forebuy.rolling.runs.budget.record import budget_record
from forebuy.rolling.runs.plan.run import Decision, decisions
from forebuy.rolling.runs.plan.standing import Standing
from forebuy.rolling.runs.plan.today import Today
from forebuy.rolling.runs.solve import ready_planner

MOST_MONTHS = 60
_FEWEST_PATHS = 20  # for one of them to lie beyond each end of the range


def budget(
    case: CaseLike,
    *,
    months: int = YEAR,
    first_month: str | None = None,
    paths: "Source | None" = None,
    stock: float | None = None,
    month: str | None = None,
    until: str | None = None,
    price: float | None = None,
    contract_delivery: float | Sequence[float] | None = None,
    contract_months_left: int | Sequence[int] | None = None,
    contract_price: float | Sequence[float] | None = None,
    in_transit: Sequence[float] | None = None,
    commitments: Any = None,
    spent: float | None = None,
    spent_on_contracts: float | None = None,
    policy: str | Policy | None = None,
    solver: str | SolverOptions = "highs",
    constraints: Constraints | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> BudgetResult | OfPortfolio:
    """The cost of the deliveries in the `months` from `first_month` or today: `expected`, `low`, `high` and `months`.

    `case` is a `Case`, a case file or a dict. `month` is by default the latest that the data allows, `price` is its
    spot price, and `until` the last month with demand. `stock` is on hand, and `in_transit` lists the spot orders due
    from this month on. A running contract has a monthly `contract_delivery`, `contract_months_left` and a
    `contract_price`; give lists for several. Of this year's budget `spent` is gone, `spent_on_contracts` of it on
    contracts. `policy` is a name or a function. `solver` is a name or `SolverOptions`, and `constraints` a function
    that adds to each Pyomo model. `jobs` counts the processes, `cache=False` forecasts afresh, and `progress(stage,
    done, total)` is called at each step. `commitments` is a file or table that replaces the case's.
    `paths` is a DataFrame or file of future prices, a column each, for the range.

    >>> len(budget(example("copper-offers"), stock=250, months=6).months)
    6
    """
    today, loaded, notes = Today.among(locals()), load_case(case), list[str]()
    if isinstance(months, bool) or not isinstance(months, Integral) or not 1 <= months <= MOST_MONTHS:
        raise InputError(
            f"A budget cannot cover {months!r} months (--months). Give a whole number, 1 to {MOST_MONTHS}."
        )
    if isinstance(paths, Integral):
        raise InputError("A budget simulates its own futures. Give paths as a table of your own, or leave it out.")
    own = () if paths is None else read_paths(paths, loaded, _FEWEST_PATHS)
    notes += dict.fromkeys(note for path in own for note in path.notes)
    standing = Standing.of(loaded, today)
    first = parse_month(first_month) if first_month else standing.month
    if not 0 <= first - standing.month <= MOST_MONTHS:
        raise InputError(
            f"--from {first_month} must lie in the {MOST_MONTHS} months from today's, {month_label(standing.month)}. "
            "Move it, or name today with --month."
        )
    standing = reaching(first + int(months) - 1, standing, loaded, today, notes)
    portfolio, skipped = standing.portfolio, first - standing.month
    made = decisions(standing, policy, ready_planner(solver, constraints), jobs, cache, progress)
    covered = min(int(months), *(len(each.situation.window) - skipped for each in made))
    why = "--until ends the demand" if until else "the forecasts end"
    if covered < 1:
        raise InputError(f"The budget from {first_month} has no month, since {why} before it. Start it earlier.")
    if covered < months:
        notes.append(f"The budget covers only {counted(covered, 'month')}, since {why} there.")
    projections = [replace(each.projection(skipped + covered), paths=own, start=skipped) for each in made]

    def document(decision: Decision, projection: Projection) -> BudgetDocument:
        stated = decision.statement("budget", projection.ledger, projection)
        stated["notes"] += notes
        return {**stated, **budget_record(projection)}

    documents = portfolio.each(document, made, projections)
    if portfolio.keys is None:
        return BudgetResult(documents[0])
    breaches = total_account(portfolio.named(each.ledger for each in projections), portfolio.shared)["breaches"]
    opening = standing.decided(documents, [each.order for each in made], breaches)
    return PortfolioBudget(
        {**opening, **total_budget(portfolio.named(projections)), "items": portfolio.named(documents)}
    )


def reaching(last: int, standing: Standing, case: Case, today: Today, notes: list[str]) -> Standing:
    """With a lookahead that reaches the month `last`, and a note if it had to grow."""
    months, usual = last + 1 - standing.month, min(each.lookahead for each in standing.inputs)
    if months <= usual:
        return standing
    notes.append(f"The order looks {months} months ahead, and may differ from that of plan, which looks {usual}.")
    return Standing.of(case.changed({"period.lookahead": months}), today)
