"""The buyer's real purchases, booked like any policy's orders."""

from collections.abc import Mapping

from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.sources import describe
from forebuy.errors import InputError
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.terms import CONTRACT
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.ledger import Ledger


def replayed(inputs: RunInputs, market: Window) -> Ledger:
    case, contract, ledger = inputs.case, market.deals.get(CONTRACT), Ledger(market)
    purchases = case.purchases
    assert case.keys.purchases is not None
    source = describe(case.keys.purchases.file)
    if not any(month in purchases for month in inputs.months):
        raise InputError(f"{source}: no purchase lies inside the period. Check its dates, and period.start.")
    if contract and contract.timetable.is_flexible and not any("take" in row for row in purchases.values()):
        raise InputError(f"{source}: a reservation needs a column 'take' with each month's call-off. Add it.")
    try:
        for month in inputs.months:
            ledger.book(_order(purchases.get(month, {})))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return ledger


def _order(bought: Mapping[str, float]) -> Order:
    signed, starts, takes, fixed = (
        {key.removeprefix(kind): amount for key, amount in bought.items() if key.startswith(kind)}
        for kind in ("sign:", "starts_after:", "take:", "fix:")
    )
    fixings = ((key.partition(":"), amount) for key, amount in fixed.items())
    return Order(
        spot=bought.get("spot", 0.0),
        contract=bought.get("contract", 0.0),
        take=bought.get("take", 0.0),
        contracts={(name, int(starts[name])) if name in starts else name: amount for name, amount in signed.items()},
        takes=takes,
        fixings={(name, int(ahead)): amount for (ahead, _, name), amount in fixings},
    )
