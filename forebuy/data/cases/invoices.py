"""What was delivered and invoiced in past months."""

from collections import Counter

import numpy as np

from forebuy.data.cases.case import Case
from forebuy.data.cases.keys import FileKeys
from forebuy.data.series import MonthlySeries
from forebuy.data.series.cells.measures import currencies_of, money_in, unit_in
from forebuy.data.series.reading import month_runs
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats

_FAR = 2.0  # times the market's price, or as far under it. A pound is 0.45 kg
_MUCH_MORE = 1.5  # times the approved units


def read_invoices(
    case: Case, months: range, prices: Floats, approved: float, warnings: list[str], notes: list[str]
) -> tuple[Floats, Floats]:
    """The units and the cost of each month. The market's `prices` and the `approved` units serve to check them."""
    if (keys := case.keys.invoices) is None:
        raise InputError(f"{case.name}: the months before today need [invoices], with file, quantity and cost. Add it.")
    for idle in keys.model_fields_set & {"column", "aggregate", "partial"}:
        raise InputError(f"invoices.{idle} does not apply, since every row is added up. Remove it.")
    reading = {key: getattr(keys, key) for key in keys.model_fields_set - {"quantity", "cost"}}
    reading |= {"aggregate": "sum", "partial": "keep"}
    quantity = case.quantities(FileKeys(**reading | {"column": keys.quantity}), "invoices")
    cost = case.quantities(FileKeys(**reading | {"column": keys.cost, "scale": None}), "invoices")
    labels, source = case.keys.units, cost.source
    unit, money = unit_in(f"{quantity.name} {quantity.measure}"), money_in(f"{cost.name} {cost.measure}")
    if unit and unit_in(labels.unit) not in (None, unit) and not keys.scale:
        raise InputError(f"{source}: '{quantity.name}' is in {unit}, not in {labels.unit}. Set invoices.scale.")
    if money and currencies_of(labels.currency) and not money & currencies_of(labels.currency):
        raise InputError(f"{source}: '{cost.name}' is not in {labels.currency}. Set invoices.cost to a column that is.")
    units, costs = (np.array([_in_month(each, month) for month in months]) for each in (quantity, cost))
    if (at_market := float(units @ prices)) and not 1 / _FAR < costs.sum() / at_market < _FAR:
        raise InputError(
            f"{source}: the invoices come to {labels.price(costs.sum() / units.sum(), 3)}, and the market to "
            f"{labels.price(at_market / units.sum(), 3)}. "
            "Convert the quantity with invoices.scale, and give costs in home money."
        )
    if not np.array_equal(quantity.records[:, :2], cost.records[:, :2]):
        raise InputError(f"{source}: '{quantity.name}' and '{cost.name}' have different rows. Put them in one table.")
    rows = np.column_stack([quantity.records, cost.records[:, -1]])
    rows = rows[np.isin(rows[:, 0], months) & (abs(rows[:, 2]) > 0)]
    if missing := [month for month in months if not (cost.has(month) or quantity.has(month))]:
        warnings.append(f"{source} has no invoice for {month_runs(missing)}, so nothing counts then. Check that.")
    if unbilled := sorted({int(month) for month, *_, amount in rows if np.isnan(amount)}):
        warnings.append(f"{source} has a quantity with no cost in {month_runs(unbilled)}. Enter the amount you expect.")
    if 0 < _MUCH_MORE * approved < units.sum():
        warnings.append(f"{source} holds far more units than were approved. If it has other goods, set invoices.where.")
    if copied := sorted({int(row[0]) for row, count in Counter(map(tuple, rows)).items() if count > 1}):
        notes.append(f"{source} repeats a row's date, quantity and cost in {month_runs(copied)}. Remove any copy.")
    notes += cost.notes
    return units, costs


def _in_month(series: MonthlySeries, month: int) -> float:
    """A month with no row is nothing, but one with a row that cannot be read is an error."""
    return float(series.span(month, month)[0]) if series.has(month) or "cannot be used" in series.fault(month) else 0.0
