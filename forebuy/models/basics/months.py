"""Calendar months as whole numbers, so that month arithmetic is plain arithmetic."""

import re
from calendar import monthrange
from functools import cache

from forebuy.errors import InputError

_LABEL = re.compile(r"(\d{4})-(0?[1-9]|1[0-2])(?:-(\d\d?)(?:[ T][\d:.+Z-]+)?)?")
_ENGLISH = "january february march april may june july august september october november december"
ENGLISH_MONTHS = {name[:size]: n for n, name in enumerate(_ENGLISH.split(), 1) for size in (3, 4, len(name))}


def month_number(year: int, month: int) -> int:
    """Months since January of year 0."""
    return year * 12 + month - 1


@cache
def month_label(number: int) -> str:
    """The month as 2010-01."""
    return f"{number // 12:04d}-{number % 12 + 1:02d}"


def parse_month(month: object) -> int:
    """The number of a month given as 2010-01, a date or a pandas Period."""
    match = _LABEL.fullmatch(str(month).strip())
    if match is None or not 1 <= int(match[3] or 1) <= monthrange(int(match[1]), int(match[2]))[1]:
        raise InputError(f"'{month}' is not a month. Write it as year-month, such as 2010-01.")
    return month_number(int(match[1]), int(match[2]))
