"""Policies: functions from what is known in a month to that month's order."""

from collections.abc import Iterable
from importlib import import_module
from typing import cast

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
        name, policy = (
            (getattr(choice, "__name__", type(choice).__name__), choice)
            if callable(choice)
            else (choice, _built_in(choice))
        )
        if (callable(choice) and name in (*DEFAULT_POLICIES, REPLAY)) or named.setdefault(name, policy) != policy:
            raise InputError(f"The policy name '{name}' is taken. Give your function another __name__.")
    if not named:
        raise InputError(f"No policy is named. Choose from: {', '.join(POLICY_NAMES)}.")
    return named


def _built_in(name: str) -> Policy | None:
    if isinstance(name, str) and name.startswith("cover:"):
        return cast(Policy, import_module(f"{__name__}.rules").Rule(name.removeprefix("cover:").strip()))
    if name not in POLICY_NAMES:
        raise InputError(f"'{name}' is not a policy. {suggest(str(name), POLICY_NAMES)}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name) if name in _MODULES else None
