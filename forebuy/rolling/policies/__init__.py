"""Policies: functions from what is known in a month to that month's order."""

from collections.abc import Iterable
from importlib import import_module

from forebuy.errors import InputError, suggest
from forebuy.rolling.engine.policy import Policy

# Imported when chosen, since some are slow to load.
_MODULES = {
    "lp": "rules",
    "neutral": "neutral",
    "spot": "rules",
    "cover": "rules",
    "hedged": "hedged",
    "golabi": "forward",
    "goga": "forward",
}

# These two follow a list of orders that is fixed before the first month.
HINDSIGHT, REPLAY = "hindsight", "replay"
POLICY_NAMES = (*_MODULES, HINDSIGHT, REPLAY)
DEFAULT_POLICIES = ("lp", "spot", "cover", HINDSIGHT)


def named_policies(choices: Iterable[str | Policy] | str | Policy) -> dict[str, Policy | None]:
    """Each choice under its name. Hindsight and replay have no function."""
    named: dict[str, Policy | None] = {}
    for choice in [choices] if isinstance(choices, str) or callable(choices) else choices:
        if callable(choice):
            name = getattr(choice, "__name__", type(choice).__name__)
            if name in (*DEFAULT_POLICIES, REPLAY) or named.get(name, choice) is not choice:
                raise InputError(f"The policy name '{name}' is taken. Give your function another __name__.")
            named[name] = choice
        elif choice in _MODULES:
            named[choice] = getattr(import_module(f"{__name__}.{_MODULES[choice]}"), choice)
        elif isinstance(choice, str) and choice.startswith("cover:"):
            named[choice] = import_module(f"{__name__}.rules").Rule(choice.removeprefix("cover:").strip())
        elif choice in POLICY_NAMES:
            named[choice] = None
        else:
            raise InputError(f"'{choice}' is not a policy. {suggest(str(choice), POLICY_NAMES)}")
    if not named:
        raise InputError(f"No policy is named. Choose from: {', '.join(POLICY_NAMES)}.")
    return named
