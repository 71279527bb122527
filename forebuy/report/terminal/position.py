"""An inventory position and a space check as text."""

from forebuy.models.basics.numbers import counted, figure
from forebuy.models.position.answer import PositionResult
from forebuy.models.position.space import SpaceResult
from forebuy.report.terminal.papers import amount, quantity, rows_of, sensitivity
from forebuy.report.wording.cells import Blocks, Table, fields, spelt_out, tabulate


def _service(chance: float) -> str:
    """Never round a chance up to a certainty."""
    return "over 99.99%" if chance > 0.9999 else f"{chance:.2%}"


_BY_EPOCH = ("ideal_position", "expected_position", "on_order", "opening_stock", "closing_stock")
_REVIEW = fields({"review_period": "Review period"}, quantity)
_ANSWERS = fields({"largest_position": "Order up to", "largest_opening_stock": "Largest stock"}, amount)
_ANSWERS |= fields({"smallest_closing_stock": "Safety stock", "cost": "Cost an epoch"}, amount)
_ANSWERS |= fields({"implied_service_level": "Implied service"}, _service)


def overview(result: PositionResult) -> Blocks:
    """The rule, the sawtooth, the cycle's figures and any table."""
    every = counted(result.review_period, "epoch").removeprefix("1 ")
    lines = [f"Demand in an epoch has a mean of {figure(result.mean)} and a standard deviation of {figure(result.sd)}."]
    lines += [f"Every {every}, order up to a position of {amount(result.cycle['largest_position'])}."]
    if result.cost is not None:
        lines += [f"The expected cost of stock and orders is {amount(result.cost)} an epoch."]
    if result.implied_service_level is not None:
        lines += [f"The observed position implies a service level of {_service(result.implied_service_level)}."]
    yield "\n".join(lines)
    yield tabulate(rows_of(result.epochs), fields(["epoch"]) | fields(_BY_EPOCH, amount))
    cycle = [[spelt_out(name), amount(value)] for name, value in result.cycle.items()]
    yield Table(["Over the cycle", "Expected"], cycle)
    if (table := result.sensitivity) is not None:
        yield from sensitivity(table, _REVIEW | _ANSWERS if table["review_period"].nunique() > 1 else _ANSWERS)


def space_overview(result: SpaceResult) -> Blocks:
    """Each item's peak, and the verdict."""
    columns = fields(["item"]) | _REVIEW | _ANSWERS | fields({"space_needed": "Space"}, amount)
    yield tabulate(rows_of(result.items), columns)
    lines = [f"With every item at its expected peak, the space needed is {amount(result.space_needed)}."]
    if result.space is not None:
        verdict = "fits in {}, with {} to spare" if result.fits else "overflows {} by {}"
        lines += [f"That {verdict.format(amount(result.space), amount(abs(result.space - result.space_needed)))}."]
    yield "\n".join(lines)
