"""The rows of a program. Solves that share one Matrix share all that is worked out from it."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forebuy.models.basics.arrays import Floats, Indices
from forebuy.models.basics.records import cached, record


@record
class Matrix:
    """Row i has the entries `starts[i]:starts[i + 1]`."""

    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    coefficients: Floats
    senses: NDArray[np.str_]  # L, E or G, as in an MPS file

    @classmethod
    def of(cls, lengths: ArrayLike, columns: ArrayLike, coefficients: ArrayLike, senses: ArrayLike) -> "Matrix":
        """From the number of entries in each row."""
        starts = np.append(0, np.cumsum(lengths)).astype(np.int32)
        return cls(starts, np.asarray(columns, np.int32), np.asarray(coefficients, float), np.asarray(senses, str))

    def __len__(self) -> int:
        return len(self.senses)

    @cached
    def entry_rows(self) -> Indices:
        """The row of each entry."""
        return np.arange(len(self)).repeat(self.starts[1:] - self.starts[:-1])

    def times(self, values: Floats) -> Floats:
        terms = self.coefficients * values[self.columns]
        return np.bincount(self.entry_rows, terms, len(self.senses))  # type: ignore[return-value]

    def row_bounds(self, right_sides: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each row may come to."""
        below, above = self._open_ends
        return np.minimum(right_sides, below), np.maximum(right_sides, above)

    @cached
    def _open_ends(self) -> tuple[Floats, Floats]:
        return np.where(self.senses == "L", -math.inf, math.inf), np.where(self.senses == "G", math.inf, -math.inf)

    def without_zeros(self) -> "Matrix":
        kept = self.coefficients != 0
        starts = np.append(0, kept.cumsum())[self.starts].astype(np.int32)
        return Matrix(starts, self.columns[kept], self.coefficients[kept], self.senses)

    @cached
    def normalised(self) -> tuple["Matrix", Floats]:
        return self.divided_by(self.coefficients)

    def divided_by(self, entries: Floats) -> tuple["Matrix", Floats]:
        """Each row over the largest of its `entries`, or else of its coefficients, and those divisors."""
        sizes = self._largest(entries)
        if not sizes.all():
            sizes = np.where(sizes > 0, sizes, self._largest(self.coefficients))
            sizes[sizes == 0] = 1.0  # rows of no variable
        return replace(self, coefficients=self.coefficients / sizes[self.entry_rows]), sizes

    def _largest(self, entries: Floats) -> Floats:
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.entry_rows, abs(entries))
        return largest
