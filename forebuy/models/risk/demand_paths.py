"""How far demand may stray from its forecast: each month brings a surprise, and a share of it lasts."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from forebuy.models.basics.arrays import Floats

FEWEST_ERRORS = 6


@dataclass(frozen=True)
class DemandModel:
    noise: float = 0.0
    persistence: float = 0.0

    @classmethod
    def fit(cls, errors: Floats) -> Self | None:
        """Match the errors of one month and of the longest total. None if there are too few.

        `errors` has a row for each past forecast and a column for each month ahead, with NaN where none has come due.
        """
        totals = errors.cumsum(axis=1)
        months = int((np.isfinite(totals).sum(axis=0) >= FEWEST_ERRORS).sum())
        if not months:
            return None
        first, total = (float(np.nanmean(totals[:, at] ** 2)) for at in (0, months - 1))
        if not first or months == 1:
            return cls(math.sqrt(first))
        # The total's variance is that of one month times the sum of (1 + persistence × k)² for k below `months`.
        linear, square = (float(np.sum(np.arange(months) ** power)) for power in (1, 2))
        persistence = (math.sqrt(linear**2 + square * max(0.0, total / first - months)) - linear) / square
        return cls(math.sqrt(first), min(persistence, 1.0))

    def paths(self, forecast: Floats, shocks: Floats) -> Floats:
        """A row for each row of `shocks`, which stand for the forecast's last months: any before them are known."""
        surprises = self.noise * np.pad(shocks, ((0, 0), (len(forecast) - shocks.shape[1], 0)))
        return (forecast + surprises + self.persistence * (surprises.cumsum(axis=1) - surprises)).clip(min=0)
