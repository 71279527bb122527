"""Flags that go together are defined once, as a class. A command names such a group as one argument."""

import functools
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from typing import Any, get_type_hints

_NAMED = Parameter.KEYWORD_ONLY


class Flags:
    """Each annotated attribute is a flag, and its value in the class is the default."""

    def __init__(self, **given: Any) -> None:
        vars(self).update(given)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the flags of each group one by one, and hand the command the group."""
    flags, groups = list[Parameter](), {}
    for name, argument in signature(command).parameters.items():
        if isinstance(group := argument.annotation, type) and issubclass(group, Flags):
            own = get_type_hints(group, include_extras=True)
            flags += [Parameter(it, _NAMED, default=getattr(group, it), annotation=kind) for it, kind in own.items()]
            groups[name] = group, own
        else:
            flags.append(argument.replace(kind=_NAMED))

    @functools.wraps(command)
    def run(**given: Any) -> None:
        filled = {name: group(**{flag: given.pop(flag) for flag in own}) for name, (group, own) in groups.items()}
        command(**filled, **given)

    run.__signature__ = Signature(flags)  # type: ignore[attr-defined]
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return run
