"""The breaches of an account, and the budget year by which its spending is judged."""

from dataclasses import dataclass, field

from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.terms import BUDGET_MONTHS, Budget
from forebuy.rolling.engine.book import TOLERANCE
from forebuy.rolling.results.accounts import Breach


@dataclass
class Limits:
    budget: Budget | None
    months_left: int  # of the budget year
    spent: float
    spent_on_contracts: float
    breaches: list[Breach] = field(default_factory=list)

    def check(self, month: int, limit: str, amount: float, size: float) -> None:
        """`amount` is by how much the limit is passed, and `size` what is at stake."""
        if amount > TOLERANCE * size:
            self.breaches.append({"month": month_label(month), "limit": limit, "amount": amount})

    def spend(self, month: int, total: float, on_contracts: float) -> float | None:
        """Close the month, and return what is left of its year's budget, if there is one."""
        budget, left = self.budget, None
        self.spent += total
        self.spent_on_contracts += on_contracts
        if budget:
            left = budget.yearly - self.spent
            self._check_year(month, "budget", total, -left)
            if budget.holdback:
                self._check_year(month, "holdback", on_contracts, self.spent_on_contracts - budget.for_contracts)
        self.months_left -= 1
        if not self.months_left:
            self.months_left, self.spent, self.spent_on_contracts = BUDGET_MONTHS, 0.0, 0.0
        return left

    def _check_year(self, month: int, limit: str, paid: float, beyond: float) -> None:
        """Money can come back, as from a swap. A year that is within its budget again has not broken it."""
        assert self.budget is not None
        self.check(month, limit, min(paid, beyond), self.budget.yearly)
        if paid < 0 and beyond <= TOLERANCE * self.budget.yearly:
            began = month_label(month + self.months_left - BUDGET_MONTHS)
            self.breaches[:] = [each for each in self.breaches if each["limit"] != limit or each["month"] < began]
