"""An inventory position and a space check as text."""

from forebuy.models.basics.numbers import counted, figure
from forebuy.models.position.answer import PositionResult
from forebuy.models.position.space import SpaceResult
from forebuy.report.terminal import print_table, say
from forebuy.report.terminal.columns import Columns, amount, print_columns, print_sensitivity, quantity


def _service(chance: float) -> str:
    """Never round a chance up to a certainty."""
    return "over 99.99%" if chance > 0.9999 else f"{chance:.2%}"


_EPOCHS: Columns = {
    "epoch": ("Epoch", str),
    "ideal_position": ("Ideal position", amount),
    "expected_position": ("Expected position", amount),
    "on_order": ("On order", amount),
    "opening_stock": ("Opening stock", amount),
    "closing_stock": ("Closing stock", amount),
}
_ANSWERS: Columns = {
    "review_period": ("Review period", quantity),
    "largest_position": ("Order up to", amount),
    "largest_opening_stock": ("Largest stock", amount),
    "smallest_closing_stock": ("Safety stock", amount),
    "cost": ("Cost an epoch", amount),
    "implied_service_level": ("Implied service", _service),
}


def show(result: PositionResult) -> None:
    """Print the rule, the sawtooth, the cycle's figures and any table."""
    say(f"Demand in an epoch has a mean of {figure(result.mean)} and a standard deviation of {figure(result.sd)}.")
    every = counted(result.review_period, "epoch").removeprefix("1 ")
    say(f"Every {every}, order up to a position of {amount(result.cycle['largest_position'])}.")
    if result.cost is not None:
        say(f"The expected cost of stock and orders is {amount(result.cost)} an epoch.")
    if result.implied_service_level is not None:
        say(f"The observed position implies a service level of {_service(result.implied_service_level)}.")
    say()
    print_columns(result.epochs, _EPOCHS)
    say()
    rows = ([name.replace("_", " ").capitalize(), amount(value)] for name, value in result.cycle.items())
    print_table(["Over the cycle", "Expected"], rows)
    if (table := result.sensitivity) is not None:
        answers = {**_ANSWERS}
        if table["review_period"].nunique() == 1:
            del answers["review_period"]
        print_sensitivity(table, answers)


def show_space(result: SpaceResult) -> None:
    """Print each item's peak, and the verdict."""
    print_columns(result.items, {"item": ("Item", str), **_ANSWERS, "space_needed": ("Space", amount)}, left=(0,))
    say(f"\nWith every item at its expected peak, the space needed is {amount(result.space_needed)}.")
    if result.space is not None:
        verdict = "fits in {}, with {} to spare" if result.fits else "overflows {} by {}"
        say(f"That {verdict.format(amount(result.space), amount(abs(result.space - result.space_needed)))}.")
