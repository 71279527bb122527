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
    def fit(cls, *records: Floats) -> Self | None:
        """Match the errors of one month and of the longest total. None if there are too few.

        A record of errors has a row for each past forecast and a column for each month ahead, with NaN where none has
        come due. Those that reach furthest have an equal say.
        """
        totals = [errors.cumsum(axis=1) for errors in records]
        reaches = [int((np.isfinite(each).sum(axis=0) >= FEWEST_ERRORS).sum()) for each in totals]
        if not (months := max(reaches)):
            return None
        longest = [each[:, [0, months - 1]] for each, reach in zip(totals, reaches, strict=True) if reach == months]
        first, total = np.mean([np.nanmean(each**2, axis=0) for each in longest], axis=0).tolist()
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
