"""The words by which headers and labels are recognised."""

import re
import unicodedata
from collections.abc import Collection, Set
from functools import cache
from itertools import product

from forebuy.data.series.cells.grid import Cell, text_of
from forebuy.data.series.options import Role
from forebuy.models.basics.months import ENGLISH_MONTHS


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _set("year yr yyyy jahr annee ano anno jaar rok ar vuosi fy geschaftsjahr")
PERIOD = _set("period periode periodo")
MONTH = PERIOD | _set("month mon mo mm monat mois mes mese maand miesiac mesic manad maned")
DAY = _set("day dd tag jour dia giorno dag dzien den")
WEEK = _set("week wk woche kw cw kalenderwoche semana semaine settimana vecka uge tydzien")
OTHER_PERIOD = WEEK | _set("weekday wochentag quarter qtr quartal trimestre")
_MOMENT = _set("date dates datum data fecha dato time timestamp datetime yyyymm yearmonth yyyymmdd ds months zeit")
TIME = YEAR | MONTH | DAY | OTHER_PERIOD | _MOMENT
_FISCAL = re.compile("fisc.*|fy|financial|geschaftsj.*|gj|gjahr|buchungsperiode|poper|boekjaar|exercice|ejercicio")
COUNTER = _set("id no nr row")
FLAG = _set("flag flags status footnote footnotes note notes code id")
ITEM = _set("item material sku product article artikel commodity series symbol ticker part")
THING = ITEM | _set("movement mvt bewegungsart bwa bwart")
MEASURE = _set("currency curr unit units uom measure einheit wahrung")
IDENTIFIER = COUNTER | _set("code name number description desc text short type")
TOTAL = _set("total totals subtotal sum summe gesamt insgesamt zwischensumme ergebnis totaal totale totalt razem suma")
_SUMMARY = TOTAL | _set(
    "average avg mean annual ytd min max minimum maximum median count durchschnitt mittelwert moyenne media promedio"
)
ORIGIN = (
    *("origin", "forecast origin", "origin month", "as of", "as of date", "vintage", "made in", "forecast made"),
    *("issue", "issued", "issue date", "trade date", "trading date", "quote date"),
)
TARGET = ("target", "target month", "forecast month", "delivery month", "delivery", "contract month")
WHEN = (*TARGET, "month", "contract", "strip", "prompt", "period", "date", "ds")
_ROLES: dict[Role, frozenset[str]] = {
    "prices": _set("price prices preis prix precio prezzo preco prijs pris cena"),
    "demand": _set(
        "demand usage consumption quantity qty bedarf verbrauch menge demande quantite consommation demanda consumo "
        "cantidad domanda quantita vraag verbruik"
    ),
}
_DERIVED = _set("total forecast forecasts planned plan budget cumulative change previous last in of")
_UNITS = _set("usd eur gbp chf jpy cny kg g t mt lb lbs ton tons tonne tonnes l unit units pcs per bbl")
_UNIT_CODES = _UNITS | _set("to pc ea st m m3 gal oz bu kwh mwh bag sack pallet pal кг т шт")
_LANGUAGES = "de de_AT fr es it pt nl pl cs sk sl sv da nb fi et hu ro tr el ru uk bg"
_SHORTENED = ("de", "fr", "es")
_BRACKETED = re.compile(r"[(\[][^)\]]*[)\]]")
_PERIOD = re.compile(
    r"(?:fy ?)?(?:1[89]|2[01])\d\d(?:[ /-]*(?:[qhst]0?[1-4]|m13|a01))?"
    r"|(?:(?:[qht]|qtr ?)[1-4]|[1-4]q)[ /'-]*(?:\d\d|\d{4})?"
    r"|m13|[as]0[1-3]|\d{4}-\d\d\.\.\d{4}-\d\d",
    re.IGNORECASE,
)


def folded(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).lower()


def words_of(text: str) -> list[str]:
    """The words and numbers of a name, also where it is written as OrderDate."""
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z]\w)", " ", text[:200])))


def mentions(text: str, some_of: Set[str]) -> bool:
    """Whether a text has any of the words."""
    return not some_of.isdisjoint(words_of(text))


def squeezed(text: str) -> str:
    """A name without its case, spacing and punctuation."""
    return "".join(words_of(text)) or text


def without_unit(name: str) -> str:
    """A name without what it holds in brackets."""
    return _BRACKETED.sub(" ", name[:200]).strip()


def is_worded(text: str, some_of: Set[str], besides: Set[str] = frozenset()) -> bool:
    """Whether a text has some of the first words, and no others but those allowed `besides`."""
    own = set(words_of(text))
    return bool(own & some_of) and own <= some_of | besides


def is_among(label: str, names: Collection[str]) -> bool:
    """Whether a label is one of the names, whatever its case, spacing and unit."""
    return squeezed(without_unit(label)) in map(squeezed, names)


def is_unit(label: str) -> bool:
    """Whether a header cell only gives a unit, as ($/t) does."""
    return set(words_of(without_unit(label))) <= _UNITS


def is_measure(entry: str) -> bool:
    """Whether a row's entry is a unit, such as KG, TO or USD/t."""
    return is_worded(entry, _UNIT_CODES)


def names_amounts(label_words: Collection[str]) -> bool:
    """Whether any of the words speaks of prices or demand."""
    return any(not names.isdisjoint(label_words) for names in _ROLES.values())


def names_fiscal(label_words: Collection[str]) -> bool:
    """Whether any of the words speaks of a fiscal year."""
    is_posted = "period" in label_words and not {"posting", "accounting"}.isdisjoint(label_words)
    return is_posted or any(map(_FISCAL.fullmatch, label_words))


def names_time(name: str) -> bool:
    """Whether a column's name says that it holds dates."""
    words = words_of(without_unit(name))
    of_amounts = "per" in words or names_amounts(words)
    return any(word in TIME or word.endswith("datum") for word in words) and (not of_amounts or "date" in words)


def names_role(name: str, role: Role) -> bool:
    """Whether a name plainly says price, or demand: "Copper price (USD)" does, "Price change" does not."""
    words = [word for word in words_of(without_unit(name)) if word not in _UNITS]
    return bool(words) and words[-1] in _ROLES[role] and _DERIVED.isdisjoint(words)


def speaks_of(name: str, role: Role) -> bool:
    """Whether a name has a word for the role anywhere, also at the end of a compound such as Abrechnungspreis."""
    endings = tuple(_ROLES[role] | ({"close", "settle", "last"} if role == "prices" else set()))
    return any(word.endswith(endings) for word in words_of(name))


def is_total(cell: Cell) -> bool:
    """Whether a label marks a row that adds up others: "Total" or "Grand total", but not "Total Quartz 5W-30"."""
    return isinstance(cell, str) and is_worded(cell, TOTAL, {"grand", "sub", "all", "overall", "general"})


def is_period(cell: Cell) -> bool:
    """Whether a cell names a year, a half-year or a quarter."""
    return bool(_PERIOD.fullmatch(text_of(cell)))


def is_summary(cell: Cell) -> bool:
    """Whether a label marks a total, an average, a year or a quarter rather than a month."""
    return is_period(cell) or not _SUMMARY.isdisjoint(words_of(text_of(cell)))


def month_named(word: str) -> int | None:
    """The month, 1 to 12, that a word names in a European language."""
    name = folded(word).rstrip(".")
    return ENGLISH_MONTHS.get(name) or (_foreign_months().get(name) if len(name) > 2 else None)


@cache
def _foreign_months() -> dict[str, int]:
    from babel import Locale

    meanings: dict[str, set[int]] = {"mrz": {3}}  # older German Windows, which Babel's data has dropped
    for language in _LANGUAGES.split():
        months = Locale.parse(language).months
        for context, width in product(("format", "stand-alone"), ("abbreviated", "wide")):
            for number, name in months[context][width].items():
                word = folded(name).rstrip(".")
                for form in (word, word[:3], word[:4]) if language in _SHORTENED else (word,):
                    meanings.setdefault(form, set()).add(number)
    return {word: min(numbers) for word, numbers in meanings.items() if len(numbers) == 1}
