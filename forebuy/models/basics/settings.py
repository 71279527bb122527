"""The base of every group of settings: frozen, closed to unknown keys, and checked all at once."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from forebuy.errors import InputError, suggest
from forebuy.models.basics.months import month_label, parse_month

_PERCENTAGE = re.compile(r"\s*([-+]?\d*[.,]?\d+)\s*%\s*")


def _refuse_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def _from_percentage(value: object) -> object:
    """Moving the point in the text makes "7%" exactly 0.07, which dividing would not."""
    match = _PERCENTAGE.fullmatch(value) if isinstance(value, str) else None
    return float(f"{match[1].replace(',', '.')}e-2") if match else value


Number = Annotated[float, BeforeValidator(_refuse_truth_value)]
Amount = Annotated[Number, Field(ge=0, le=1e15)]
Rate = Annotated[Number, BeforeValidator(_from_percentage)]  # a rate or share: 0.03 or "3%"
Count = Annotated[int, BeforeValidator(_refuse_truth_value)]
Month = Annotated[str, BeforeValidator(lambda month: month_label(parse_month(month)))]


def plain_choice(word: object) -> str:
    """A word from a list of choices, whatever its capitals and whatever joins its parts."""
    return re.sub(r"[\s_]+", "-", str(word).strip().lower())


class Settings(BaseModel):
    """Build one with `checked` to get an `InputError` that lists every fault."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def accept_loose_choices(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        return {key: _as_chosen(cls, key, value) if isinstance(value, str) else value for key, value in values.items()}

    @classmethod
    def checked(cls, values: Mapping[str, Any], where: str = "") -> Self:
        """Validate `values`; `where` names their file."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = [_describe(cls, values, fault) for fault in error.errors()]
        if len(faults) == 1:
            raise InputError(f"{where}: {faults[0]}" if where else faults[0])
        raise InputError("\n  ".join([f"{where or 'The input'} has {len(faults)} faults:", *faults]))


@lru_cache(maxsize=1024)  # a sweep checks the same words for each cell
def _as_chosen(group: type[BaseModel], key: str, word: str) -> Any:
    kinds = _kinds(group.model_fields[key].annotation) if key in group.model_fields else ()
    choices = (choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind))
    return next((choice for choice in choices if plain_choice(choice) == plain_choice(word)), word)


def _kinds(annotation: Any) -> Iterator[Any]:
    """An annotation and all that is nested in it."""
    yield annotation
    for inner in get_args(annotation):
        yield from _kinds(inner)


def _place(values: Any, path: tuple[str | int, ...]) -> str:
    """A key as its user knows it: `spot.tiers[2].from`, or `offers 'Mill A': premium` where an entry has a name."""
    place, joint = "", ""
    for part in path:
        try:
            values = values[part]
        except (LookupError, TypeError):
            values = None
        if isinstance(part, str):
            place, joint = f"{place}{joint}{part}", "."
        elif isinstance(values, Mapping) and values.get("name"):
            place, joint = f"{place} '{values['name']}'", ": "
        else:
            place += f"[{part + 1}]"
    return place


def _describe(root: type[BaseModel], values: Mapping[str, Any], fault: Mapping[str, Any]) -> str:
    path, given = fault["loc"], fault["input"]
    key = _place(values, path)
    if fault["type"] == "extra_forbidden":
        return f"{key} is not a known key. {suggest(str(path[-1]), _keys_at(root, path[:-1]))}"
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    if fault["type"] == "value_error":
        reason = str(fault["ctx"]["error"]).rstrip(".")
        sentence = reason if reason.endswith("?") else f"{reason}."
        return f"{key}: {sentence}" if key else sentence
    wanted = "should be a table of keys" if fault["type"] == "model_type" else fault["msg"].removeprefix("Input ")
    most = fault.get("ctx", {}).get("lt") or fault.get("ctx", {}).get("le")
    is_percent = most in (1, 10) and type(given) in (int, float) and given < 100 * most  # only shares end there
    cure = f' For a percentage, write "{given:g}%".' if is_percent else ""
    return f"{key} is {given!r}, but {wanted.replace('valid tuple', 'list in square brackets')}.{cure}"


def _keys_at(group: type[BaseModel], path: tuple[str | int, ...]) -> list[str]:
    for part in path:
        if isinstance(part, str) and part in group.model_fields:  # and not the name of an entry
            options = _kinds(group.model_fields[part].annotation)
            group = next((kind for kind in options if isinstance(kind, type) and issubclass(kind, BaseModel)), group)
    return [field.alias or name for name, field in group.model_fields.items()]
