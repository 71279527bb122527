"""The thesis method and the two plain rules that it is measured against."""

from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.terms import Contract
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.policy import Needs, reads
from forebuy.rolling.engine.situation import Situation

_NOISE = 1e-9


def lp(situation: Situation) -> Order:
    """Solve the months ahead on the forecasts, and carry out the first."""
    return situation.solve()


@reads(Needs(prices=False))
def spot(situation: Situation) -> Order:
    """No contract: buy what the forecast demand and the floor need."""
    return top_up(situation.window)


@reads(Needs(prices=False))
def cover(situation: Situation) -> Order:
    """Contract for the coming term's forecast demand and closing floor, less stock, and top up on the spot market."""
    window, contract = situation.window, situation.terms.contract
    return top_up(window, covering_contract(window, contract) if contract and situation.can_sign else 0.0)


def covering_contract(window: Window, contract: Contract) -> float:
    months = min(contract.months, len(window))
    need = (window.demand - window.due)[:months].sum() + window.floor[months - 1] - window.position.stock
    if need <= _NOISE * window.typical_quantity:
        return 0.0
    wanted = max(float(need) * contract.months / months, contract.minimum_order)
    quantity = _within_holdback(window, contract, wanted, months / contract.months)
    return quantity if quantity >= contract.minimum_order else 0.0


def _within_holdback(window: Window, contract: Contract, wanted: float, share_paid: float) -> float:
    budget, price = window.terms.budget, float(window.prices[0])
    if budget is None or not budget.holdback:
        return wanted
    unit_price = contract.price(price) + (contract.reservation_fee or 0.0)

    def fits(quantity: float) -> bool:
        spending = share_paid * contract.cost(quantity, unit_price)
        return window.position.spent_on_contracts + spending <= budget.for_contracts

    if fits(wanted):
        return wanted
    low, high = 0.0, wanted
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low


def top_up(window: Window, signed: float = 0.0) -> Order:
    """Sign `signed`, and order what the month of arrival will lack."""
    contract, lead_time, price = window.terms.contract, window.terms.spot.lead_time, window.prices[0]
    due, reserved = window.due, window.contracted * window.is_reservation
    if contract:
        (reserved if contract.is_reservation else due)[: contract.months] += signed / contract.months
    take_price = contract.price(price) if contract and signed else window.position.contract_price

    stock, lacking = window.position.stock, []
    for offset in range(min(lead_time + 1, len(window))):
        lacking.append(max(0.0, window.floor[offset] + window.demand[offset] - stock - due[offset]))
        stock = max(0.0, stock + due[offset] + min(lacking[-1], reserved[offset]) - window.demand[offset])
    quantity = 0.0
    if lead_time < len(window):
        quantity = spot_order_size(window, lacking[-1] - (reserved[lead_time] if take_price <= price else 0.0))
    take = min(reserved[0], max(0.0, lacking[0] - (0.0 if lead_time else quantity)))
    return Order(spot=quantity, contract=signed, take=float(take))


def spot_order_size(window: Window, wanted: float) -> float:
    """The nearest order that the supplier accepts: up to its minimum, or down to its capacity."""
    minimum, capacity = window.terms.spot.minimum_order, window.spot_capacity[0]
    if wanted <= _NOISE * window.typical_quantity or minimum > capacity:
        return 0.0
    return float(min(max(wanted, minimum), capacity))
