"""The page of a backtest: the verdict first, then the evidence for it."""

from collections import Counter
from collections.abc import Iterator

from forebuy.models.basics.numbers import counted, figure, money, percent
from forebuy.report.figures import accounts, forecasts
from forebuy.report.pages import sections
from forebuy.report.pages.layout import Block, Cell, Fold, Page, Section, Table
from forebuy.report.terminal.sourcing import breaches_in_words, quantity_format
from forebuy.report.wording.evidence import (
    SERIES_NOUNS,
    SPLIT_PARTS,
    against_baselines,
    forecast_skill_in_words,
    signed,
    unsplit_in_words,
)
from forebuy.rolling.results.fields import Document


def backtest_page(backtest: Document) -> Page:
    legend = (
        "Regret is the cost above hindsight. The plain rules spot and cover are the baselines, and a saving against "
        "them is negative. Breaches count months. End stock earns nothing."
    )
    return Page(
        kicker="Backtest",
        title=backtest["case"]["name"],
        subtitle=sections.period_and_sources(backtest),
        verdict=backtest["evidence"]["verdict"],
        opening=[_policy_table(backtest), legend],
        sections=[
            sections.purchases_section(backtest),
            sections.stock_section(backtest),
            Section("Cumulative cost against the baselines", list(_cost_blocks(backtest))),
            Section("Forecasts against outcomes", list(_forecast_blocks(backtest))),
            Section("What forecast errors cost", list(_split_blocks(backtest))),
            sections.breaches_section(backtest),
            Section("The ledger", list(_ledger_blocks(backtest))),
            sections.record_section(backtest),
        ],
    )


def _policy_table(backtest: Document) -> Table:
    runs, against = backtest["policies"], against_baselines(backtest)
    amount = quantity_format(next(iter(runs.values()))["months"])
    worst = max(1e-9, *(run["regret"] or 0.0 for run in runs.values()))
    rows: list[list[str | Cell]] = [
        [
            sections.policy_cell(name),
            money(run["cost"]),
            "" if run["regret"] is None else Cell(percent(run["regret"]), bar=max(0.0, run["regret"]) / worst),
            *(cells.get(name, "") for cells in against.values()),
            amount(run["closing_stock"]),
            Cell(breaches_in_words(run["breaches"]), alarming=bool(run["breaches"])),
        ]
        for name, run in sorted(runs.items(), key=lambda pair: (pair[0] == "hindsight", pair[1]["cost"]))
    ]
    headers = ["Policy", "Cost", "Regret", *against, "End stock", "Breaches"]
    return Table(headers, rows, left=(0, len(headers) - 1), wide_only=range(3, len(headers) - 1))


def _cost_blocks(backtest: Document) -> Iterator[Block]:
    yield "Contracts are paid when they are signed, so the lines jump then. Compare them where they end."
    yield accounts.cumulative_cost(backtest)
    rows = [
        [
            row["policy"],
            row["baseline"],
            signed(money(row["difference"])),
            "" if row["relative"] is None else signed(percent(row["relative"])),
            signed(money(row["net_of_stock"])),
            signed(str(row["extra_breach_months"])),
        ]
        for row in backtest["evidence"]["differences"]
    ]
    if rows:
        headers = ["Policy", "Against", "Difference", "Relative", "Net of end stock", "Extra months in breach"]
        yield Table(headers, rows, left=(0, 1))
        yield (
            "Each pair faced the same months. “Net of end stock” credits what each had left at the last month’s "
            "price. One backtest cannot show that a difference is more than chance."
        )


def _forecast_blocks(backtest: Document) -> Iterator[Block]:
    chart = forecasts.forecasts(backtest)
    if chart is None:
        yield "None of these policies uses a forecast."
        return
    yield "Each thin line is a forecast, starting in the month when it was made. " + " ".join(_models(backtest))
    yield chart
    if rows := backtest["evidence"]["forecast_errors"]:
        yield " ".join([*forecast_skill_in_words(backtest), "The longest horizons rest on few forecasts."])
        yield forecasts.forecast_errors(backtest)
        cells = [
            [
                SERIES_NOUNS[row["series"]],
                *(str(row[name]) for name in ("horizon", "count")),
                *(figure(row[name], 4) for name in ("error", "naive_error")),
                "" if row["ratio"] is None else f"{row['ratio']:.2f}",
                signed(figure(row["bias"], 4)),
            ]
            for row in rows
        ]
        headers = ["Series", "Months ahead", "Forecasts", "Error", "Error of no change", "Ratio", "Bias"]
        yield Fold("Forecast error by horizon", [Table(headers, cells)])


def _models(backtest: Document) -> Iterator[str]:
    for series, made in backtest["forecasts"].items():
        if models := Counter(each["model"] for each in made).most_common():
            others = f" most often, and {counted(len(models) - 1, 'other')}" if models[1:] else ""
            yield f"{SERIES_NOUNS[series]} model: {models[0][0]}{others}."


def _split_blocks(backtest: Document) -> Iterator[Block]:
    if rows := backtest["evidence"]["regret_split"]:
        yield (
            "Each policy was run again with the true prices, the true demand, and both. "
            "The remainder is what it loses even with perfect forecasts. A negative part means that the errors saved "
            "cash, by luck or by leaving stock short."
        )
        yield forecasts.regret_split(backtest)
        cells = [[row["policy"], *(money(row[part]) for part in (*SPLIT_PARTS, "above_hindsight"))] for row in rows]
        yield Table(["Policy", *SPLIT_PARTS.values(), "Cost above hindsight"], cells)
    yield from unsplit_in_words(backtest)


def _ledger_blocks(backtest: Document) -> Iterator[Block]:
    runs = backtest["policies"]
    yield sections.ledger_legend(backtest)
    parts = [part.capitalize() for part in next(iter(runs.values()))["cost_parts"]]
    rows = [[name, *map(money, (*run["cost_parts"].values(), run["cost"]))] for name, run in runs.items()]
    yield Table(["Policy", *parts, "Cost"], rows)
    for name, run in runs.items():
        yield Fold(f"{name}, month by month", list(sections.ledger_blocks(run)), is_open=len(runs) == 1)
