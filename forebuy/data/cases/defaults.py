"""Terms for inputs that bring none. Every run that takes one says so."""

from typing import Any

# For two series files: sized from the data, so that they suit any commodity and unit.
ILLUSTRATIVE_TERMS: dict[str, Any] = {
    "stock.initial_months": 1,
    "stock.floor_months": 1,
    "stock.holding_rate": 0.005,
    "stock.capacity_months": 8,
    "spot.capacity_months": 4,
    "contract.discount_rate": 0.03,
    "contract.months": 12,
    "money.interest_rate": 0.005,
}

# For a Mosel data file: the labels and terms of the program in Hou (2013).
THESIS_TERMS: dict[str, Any] = {
    "prices.column": "C",
    "demand.column": "D",
    "stock.initial": 1000,
    "stock.floor_months": 2,
    "stock.holding_cost": 10,
    "spot.capacity": 3000,
    "contract.discount": 50,
    "contract.months": 12,
    "money.interest_rate": 0.0006,
}
THESIS_FIRST_MONTH = "2010-01"
