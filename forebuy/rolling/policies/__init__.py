"""Policies: functions from what is known in a month to that month's order."""

from collections.abc import Iterable, Mapping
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

Policies = Mapping[str, str | Policy] | Iterable[str | Policy] | str | Policy


def named_policies(choices: Policies) -> dict[str, Policy | None]:
    """Each choice under its key in a dict, or else under its own name. Hindsight and replay have no function."""
    listed = [choices] if isinstance(choices, str) or not isinstance(choices, Iterable) else choices
    named: dict[str, Policy | None] = {}
    for name, choice in listed.items() if isinstance(listed, Mapping) else ((_name(each), each) for each in listed):
        policy = choice if callable(choice) else _built_in(choice)
        if not (name and isinstance(name, str)) or (policy is None and name != choice):
            raise InputError(f"{name!r} cannot name this policy. A name is text, and hindsight and replay keep theirs.")
        if (name != choice and name in (*DEFAULT_POLICIES, REPLAY)) or named.setdefault(name, policy) != policy:
            raise InputError(f"The policy name '{name}' is taken. Give yours another, as in {{'mine': function}}.")
    if not named:
        raise InputError(f"No policy is named. Choose from: {', '.join(POLICY_NAMES)}.")
    return named


def _name(choice: str | Policy) -> str:
    return getattr(choice, "__name__", type(choice).__name__) if callable(choice) else choice


def _built_in(name: str) -> Policy | None:
    if isinstance(name, str) and name.startswith("cover:"):
        return cast(Policy, import_module(f"{__name__}.rules").Rule(name.removeprefix("cover:").strip()))
    if name not in POLICY_NAMES:
        raise InputError(f"'{name}' is not a policy. {suggest(str(name), POLICY_NAMES)}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name) if name in _MODULES else None
