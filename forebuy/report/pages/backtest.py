"""The page of a backtest: the verdict first, then the evidence for it."""

from collections import Counter
from collections.abc import Iterator

from forebuy.models.basics.numbers import counted, figure, money
from forebuy.report.figures import accounts, forecasts
from forebuy.report.pages import sections
from forebuy.report.pages.layout import Block, Fold, Page, Section, explained
from forebuy.report.wording import backtest as wording
from forebuy.report.wording.accounts import SERIES_NOUNS, series_unit
from forebuy.report.wording.cells import Table, fields, over, signed, signed_percent, tabulate
from forebuy.report.wording.labels import Labels, headed
from forebuy.report.wording.risk import risk_blocks
from forebuy.report.wording.verdict import verdict
from forebuy.rolling.results.documents import BacktestDocument

_SPLIT = (
    "Each policy was run again with the true prices, the true demand, and both. "
    "The remainder is what it loses even with perfect forecasts. A negative part means that the errors saved "
    "cash, by luck or by leaving stock short. These figures give no credit for what is left at the end."
)


def backtest_page(backtest: BacktestDocument) -> Page:
    split = explained(_SPLIT, forecasts.regret_split(backtest), wording.split_table(backtest))
    return Page(
        kicker="Backtest",
        subtitle=sections.period_and_sources(backtest),
        verdict=verdict(backtest),
        opening=list(wording.standings(backtest)),
        sections=[
            *sections.supply_sections(backtest),
            Section("Cumulative cost against the baselines", list(_cost_blocks(backtest))),
            Section("Budgets against outcomes", list(risk_blocks(backtest))),
            Section("Forecasts against outcomes", list(_forecast_blocks(backtest))),
            Section("What forecast errors cost", [*split, *wording.unsplit_in_words(backtest)]),
            sections.breaches_section(backtest),
            Section("The ledger", list(_ledger_blocks(backtest))),
            sections.record_section(backtest),
        ],
    )


def _cost_blocks(backtest: BacktestDocument) -> Iterator[Block]:
    yield (
        "The lines jump when a contract is paid. Compare the diamonds at the end: they are net costs, which credit "
        "what each policy had left."
    )
    yield accounts.cumulative_cost(backtest)
    currency = Labels.of(backtest).currency
    if rows := [row for row in backtest["evidence"]["differences"] if row["comparable"]]:
        columns = fields({"policy": "Policy", "baseline": "Against"})
        columns |= fields({"net_difference": "Net cost"}, lambda gap: signed(money(gap)), currency)
        columns |= fields({"net_relative": "Relative"}, signed_percent)
        columns |= fields({"difference": "Present value paid"}, lambda gap: signed(money(gap)), currency)
        columns |= fields({"extra_breach_months": "Months in breach"}, lambda months: signed(str(months)))
        yield tabulate(rows, columns)
        yield "Each pair faced the same months. One backtest cannot show that a difference is more than chance."


def _forecast_blocks(backtest: BacktestDocument) -> Iterator[Block]:
    chart, labels = forecasts.forecasts(backtest), Labels.of(backtest)
    if chart is None:
        yield "None of these policies uses a forecast."
        return
    yield "Each thin line is a forecast, starting in the month when it was made. " + " ".join(_models(backtest))
    yield chart
    if rows := backtest["evidence"]["forecast_errors"]:
        yield " ".join([*wording.forecast_skill_in_words(backtest), "The longest horizons rest on few forecasts."])
        yield forecasts.forecast_errors(backtest)
        names = {series: headed(noun, series_unit(labels, series)) for series, noun in SERIES_NOUNS.items()}
        columns = fields({"series": "Series"}, lambda series: names[series])
        columns |= fields({"horizon": "Months ahead", "count": "Forecasts"})
        columns |= fields({"error": "Error", "naive_error": "Error of no change"}, lambda error: figure(error, 4))
        columns |= fields({"ratio": "Ratio"}, "{:.2f}".format)
        columns |= fields({"bias": "Bias"}, lambda bias: signed(figure(bias, 4)))
        yield Fold("Forecast error by horizon", [tabulate(rows, columns, left=["Series"])])


def _models(backtest: BacktestDocument) -> Iterator[str]:
    for series, made in backtest["forecasts"].items():
        if models := Counter(each["model"] for each in made if each["model"] != "known").most_common():
            others = f" most often, and {counted(len(models) - 1, 'other')}" if models[1:] else ""
            yield f"{SERIES_NOUNS[series]} model: {models[0][0]}{others}."


def _ledger_blocks(backtest: BacktestDocument) -> Iterator[Block]:
    runs, labels = backtest["policies"], Labels.of(backtest)
    yield from wording.purchases(backtest)
    parts = list(dict.fromkeys(part for run in runs.values() for part in run["cost_parts"]))
    rows = [
        [name, *map(money, (*(run["cost_parts"].get(part, 0.0) for part in parts), run["cost"], run["cash_paid"]))]
        for name, run in runs.items()
    ]
    yield Table(["Policy", *(over(part.capitalize(), labels.currency) for part in (*parts, "Cost", "Cash paid"))], rows)
    yield sections.ledger_legend(backtest)
    for name, run in runs.items():
        reasons = Table(["Month", "The policy’s reason"], list(run["reasons"].items()), left=(0, 1))
        yield sections.by_month(name, [*sections.ledger_blocks(run, labels), reasons], is_open=len(runs) == 1)
