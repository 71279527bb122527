"""The breaches of an account, and the budget year by which its spending is judged."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.terms import BUDGET_MONTHS, Budget
from forebuy.rolling.engine.book import TOLERANCE
from forebuy.rolling.results.accounts import Breach

Payment = tuple[int, str, float]  # the month in which it falls due, the part of the cost, and the amount


@dataclass
class Limits:
    budget: Budget | None
    months_left: int  # of the budget year
    spent: float
    spent_on_contracts: float
    breaches: list[Breach] = field(default_factory=list)
    _open: list[Payment] = field(default_factory=list)

    def check(self, month: int, limit: str, amount: float, size: float) -> None:
        """`amount` is by how much the limit is passed, and `size` what is at stake."""
        if amount > TOLERANCE * size:
            self.breaches.append({"month": month_label(month), "limit": limit, "amount": amount})

    def spend(self, month: int, payments: Iterable[Payment], is_last: bool) -> float | None:
        """Close the month, and return what is left of its year's budget, if there is one.

        Each payment counts in the budget year in which it falls due. The last month has all that is left of its year.
        """
        self._open += payments
        left = self._close(month, month + self.months_left - 1 if is_last else month)
        while is_last and self._open:
            month += 1
            self._close(month, month)
        return left

    def _close(self, month: int, due_by: int) -> float | None:
        budget, left, total, on_contracts = self.budget, None, 0.0, 0.0
        payments, self._open = self._open, []
        for due, part, amount in payments:
            if due > due_by:
                self._open.append((due, part, amount))
            else:
                total += amount
                on_contracts += amount if part == "contract" else 0.0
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
