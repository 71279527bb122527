"""A fit is the slow part of a forecast: free of units, the same on any worker, and what the cache keeps."""

import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata

from forebuy.models.basics.arrays import Floats

YEAR = 12

# Raise this whenever a change to the code alters a fit, so that older cache entries are not used.
_METHOD_VERSION = 1
_COMMON_LIBRARIES = ("numpy", "scipy", "statsmodels")
_LIBRARIES = {
    "auto-arima": (*_COMMON_LIBRARIES, "pmdarima"),
    "statsforecast": (*_COMMON_LIBRARIES, "statsforecast"),
    "holt-winters": _COMMON_LIBRARIES,
}


@dataclass(frozen=True)
class ArimaOrder:
    """What a search selects: ARIMA(p,d,q), with or without a constant, on the series with or without its season."""

    p: int
    d: int
    q: int
    constant: bool
    seasonal: bool = False

    def __str__(self) -> str:
        constant = " with drift" if self.constant and self.d else ""
        return f"{'STL + ' if self.seasonal else ''}ARIMA({self.p},{self.d},{self.q}){constant}"


@dataclass(frozen=True, eq=False)
class FitTask:
    """Fit `values`, which lie in [-1, 1], and forecast `steps` months. An `order` takes the place of the search."""

    forecaster: str
    values: Floats
    steps: int
    order: ArimaOrder | None = None
    is_weekly: bool = False  # no season is then sought

    @cached_property
    def key(self) -> str:
        """Identifies the fit by its values, settings and library versions."""
        return digest(self.forecaster, self.values.tobytes(), self.steps, repr(self.order), self.is_weekly)


@dataclass(frozen=True, eq=False)
class Fit:
    """A forecast on its task's scale, before any guard. A model that could not be fitted has no values."""

    values: Floats
    model: str
    order: ArimaOrder | None = None


def digest(forecaster: str, *parts: object) -> str:
    """A hash of the parts and of the code that the forecaster runs."""
    versions = [library_version(library) for library in _LIBRARIES.get(forecaster, ())]
    return hashlib.sha256(repr((_METHOD_VERSION, forecaster, versions, parts)).encode()).hexdigest()


@cache
def library_version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "missing"
