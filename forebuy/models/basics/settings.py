"""The base of every group of settings: frozen, closed to unknown keys, and checked all at once."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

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


class Settings(BaseModel):
    """Build one with `checked` to get an `InputError` that lists every fault."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True)

    @classmethod
    def checked(cls, values: Mapping[str, Any], where: str = "") -> Self:
        """Validate `values`; `where` names their file."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = [_describe(cls, fault) for fault in error.errors()]
        if len(faults) == 1:
            raise InputError(f"{where}: {faults[0]}" if where else faults[0])
        raise InputError("\n  ".join([f"{where or 'The input'} has {len(faults)} faults:", *faults]))


def _describe(root: type[BaseModel], fault: Mapping[str, Any]) -> str:
    path = fault["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    if fault["type"] == "extra_forbidden":
        return f"{key} is not a known key. {suggest(str(path[-1]), _keys_at(root, path[:-1]))}"
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    if fault["type"] == "value_error":
        reason = str(fault["ctx"]["error"]).rstrip(".")
        sentence = reason if reason.endswith("?") else f"{reason}."
        return f"{key}: {sentence}" if key else sentence
    wanted = "should be a table of keys" if fault["type"] == "model_type" else fault["msg"].removeprefix("Input ")
    return f"{key} is {fault['input']!r}, but {wanted.replace('valid tuple', 'list in square brackets')}."


def _keys_at(group: type[BaseModel], path: tuple[str | int, ...]) -> list[str]:
    for part in path:
        if isinstance(part, str):
            annotation = group.model_fields[part].annotation
            options = (annotation, *get_args(annotation))
            group = next(kind for kind in options if isinstance(kind, type) and issubclass(kind, BaseModel))
    return [field.alias or name for name, field in group.model_fields.items()]
