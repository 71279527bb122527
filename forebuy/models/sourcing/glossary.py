"""What each name in the Pyomo model holds, for whoever prints it. docs/model.md gives the equations."""

import re

from pyomo.core import Block

from forebuy.models.sourcing.shape import Shape, slotted
from forebuy.models.sourcing.window import Window

_MEANINGS = {
    "months": "t = 1, 2, ...",
    "paying_months": "the months, and the later ones in which their bills fall due",
    "years": "the budget years in which bills fall due",
    "price": "C(t), the market's price",
    "demand": "D(t)",
    "due": "A(t), what arrives whatever is decided",
    "floor": "F(t), the least stock",
    "storage": "the most stock",
    "weight": "w(t), what a payment counts for",
    "owed": "the commitments' bills, whatever is decided",
    "opening_stock": "I(0)",
    "holding_cost": "h",
    "stock": "I(t), at the month's end",
    "arrival": "what spot orders bring",
    "delivery": "what contracts bring, beyond due",
    "spot_payment": "the bills for spot orders",
    "contract_payment": "the bills under contracts, beyond owed",
    "spending": "all payments for purchases",
    "cost": "the sum of w(t) [spending(t) + h I(t)]",
    "objective": "the cost, and in a policy's plan the charges that steer it",
    "stock_balance": "I(t) = I(t-1) + receipts - D(t)",
    "stock_floor": "the stock keeps its floor, I(t) >= F(t)",
    "storage_limit": "the stock fits in the store, I(t) <= storage",
    "budget": "what is left of each year's budget",
    "budget_limit": "a year's spending <= budget",
    "contract_budget": "what is left of each year's budget for contracts",
    "holdback_limit": "a year's contract_payment <= contract_budget",
    "min_fixed": "the least that the band has today's order fix",
    "max_fixed": "the most that the band lets today's order fix",
    "later_bands": "what the band will call for in later orders",
    "usable_limit": "a band fixes no more than is used",
    "goods_limit": "a band brings no more goods than are used",
    "unfixed": "the demand that no commitment fixes",
    "stockable": "the most that contracts could fix in a month with no swap",
    "swapping": "1 in a month with a swap",
    "swap_limit": "in a month with a swap, no more is fixed than is used",
    "swap_choice": "swaps need swapping to be 1",
    "lots_add_up": "1 if the variables for lots count all lots so far, and 0 if those of one order",
    "own_cost": "for your own model to add to",
    "own_receipts": "for your own model to add to",
    "signings": "each offer, month of signing and start",
    "signed": "Q, by offer, month of signing and start",
    "signing_months": "those of the [contract]",
    "contract": "Q, under the [contract]",
}
_BY_LINE = "by month of signing, then by start, month of delivery, part of the take and tier if there are several"
_OF_A_DEAL = {
    "": "the quantity",
    "markup": f"what a unit costs beyond the market price that it follows, {_BY_LINE}",
    "price": f"what a unit costs, {_BY_LINE}",
    "step": "what an order pays for the units below its tier, beyond that tier's price",
    "capacity": "the capacity that is left in each month of delivery, times the term",
    "most": "the most that may be called off",
    "least": "the least that must be called off",
    "open": "the least take of the commitments, less their fixings",
    "short": "by how much a contract year falls short",
    "short_price": "what each unit of that costs",
    "yearly_least": "a contract year's call-offs + short >= its least",
    "yearly_most": "a contract year's call-offs <= its most",
    "limit": "the quantity keeps within what is left",
    "take": "X, what is called off above the least",
    "take_limit": "the most that may be taken, X <= (most - least) Q / L",
    "lot": "the size of a lot",
    "lots": "the number of lots",
    "in_lots": "each order is a whole number of lots",
    "tiers": "each order x = the sum of its amount in each band, with low z <= amount <= high z for the one chosen z",
}


def describe(model: Block, window: Window, shape: Shape) -> None:
    """Give each component the `doc` that `pprint` shows."""
    names = {outline.key: name for name, outline in zip(window.deals, shape.deals, strict=True)}
    names |= {key: f"calls under {each.commitment.name}" for key, each in slotted(window, shape.slots).items()}
    names["call_offs"] = "the commitments' contract years"
    for part in model.component_objects(descend_into=False):
        found = re.fullmatch(r"(spot|contract|offer\d+|fixing\d+|call_off\d+|call_offs)_?(.*)", part.name)
        if found and found[2] in _OF_A_DEAL:
            part.doc = f"{names.get(found[1], 'unused')}: {_OF_A_DEAL[found[2]]}"
        part.doc = _MEANINGS.get(part.name, part.doc)
