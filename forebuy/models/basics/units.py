"""Figures with their currency and unit."""

from dataclasses import dataclass

from forebuy.models.basics.numbers import figure, money, rough


@dataclass(frozen=True, kw_only=True)
class Units:
    """The methods are for sentences. A table or a chart names `currency`, `unit` or `per_unit` once, in a heading."""

    currency: str = ""
    unit: str = ""

    @property
    def per_unit(self) -> str:
        if self.currency and self.unit:
            return f"{self.currency}/{self.unit}"
        return f"per {self.unit}" if self.unit else self.currency

    def money(self, amount: float) -> str:
        """To the cent."""
        return f"{money(amount)} {self.currency}".rstrip()

    def round_money(self, amount: float, digits: int = 5) -> str:
        return f"{figure(amount, digits)} {self.currency}".rstrip()

    def estimate(self, amount: float, digits: int = 3) -> str:
        size, word = (1e9, " billion") if abs(amount) >= 1e9 else (1e6, " million") if abs(amount) >= 1e6 else (1, "")
        return f"{rough(amount / size, digits)}{word} {self.currency}".rstrip()

    def quantity(self, amount: float, digits: int = 5) -> str:
        return f"{figure(amount, digits)} {self.unit}".rstrip()

    def price(self, amount: float, digits: int = 5) -> str:
        return f"{figure(amount, digits)} {self.per_unit}".rstrip()
