"""What a policy decides in one month."""

from dataclasses import dataclass, field

from forebuy.models.sourcing.window import Plan, Window


@dataclass(frozen=True, kw_only=True)
class Order:
    """`contract` is the quantity signed for a whole term. `take` is what is called off under a reservation."""

    spot: float = 0.0
    contract: float = 0.0
    take: float = 0.0
    reason: str = ""
    plan: Plan | None = field(default=None, repr=False, compare=False)  # private: kept in the result


def planned_order(window: Window, plan: Plan, offset: int = 0) -> Order:
    """One month of a plan."""
    return Order(
        spot=float(plan.spot[offset]),
        contract=float(plan.signed[offset]),
        take=float(plan.delivery[offset]) if window.is_reservation else 0.0,
        plan=plan if offset == 0 else None,
    )
