"""The breaches of an account, and the budget year by which its spending is judged."""

from dataclasses import dataclass, field

from forebuy.models.basics.copies import copy_with
from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.commitments import Position
from forebuy.models.sourcing.terms import BUDGET_MONTHS, Budget
from forebuy.rolling.engine.book import TOLERANCE
from forebuy.rolling.results.accounts import Breach


@dataclass
class Limits:
    budget: Budget | None
    breaches: list[Breach] = field(default_factory=list)

    def check(self, month: int, limit: str, amount: float, size: float) -> None:
        """`amount` is by how much the limit is passed, and `size` what is at stake."""
        if amount > TOLERANCE * size:
            self.breaches.append({"month": month_label(month), "limit": limit, "amount": amount})

    def spend(self, month: int, position: Position, total: float, on_contracts: float) -> tuple[Position, float | None]:
        """Charge the year, and return the next month's position and what is left of the budget, if there is one."""
        budget, left = self.budget, position.budget_months_left
        spent, spent_on_contracts = position.spent + total, position.spent_on_contracts + on_contracts
        if budget:
            self._check_year(month, left, "budget", total, spent - budget.yearly)
            if budget.holdback:
                self._check_year(month, left, "holdback", on_contracts, spent_on_contracts - budget.for_contracts)
        after = (
            copy_with(position, budget_months_left=left - 1, spent=spent, spent_on_contracts=spent_on_contracts)
            if left > 1
            else copy_with(position, budget_months_left=BUDGET_MONTHS, spent=0.0, spent_on_contracts=0.0)
        )
        return after, budget.yearly - spent if budget else None

    def _check_year(self, month: int, months_left: int, limit: str, paid: float, beyond: float) -> None:
        """Money can come back, as from a swap. A year that is within its budget again has not broken it."""
        assert self.budget is not None
        self.check(month, limit, min(paid, beyond), self.budget.yearly)
        if paid < 0 and beyond <= TOLERANCE * self.budget.yearly:
            began = month_label(month + months_left - BUDGET_MONTHS)
            self.breaches[:] = [each for each in self.breaches if each["limit"] != limit or each["month"] < began]
