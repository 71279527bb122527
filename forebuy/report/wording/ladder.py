"""A ladder of hedge levels in words and cells."""

from collections.abc import Iterator

from forebuy.models.basics.numbers import counted, money, percent
from forebuy.report.wording.cells import Blocks, Table, fields, interval, signed_percent, tabulate, whole_percent
from forebuy.report.wording.labels import Labels, title_and_period
from forebuy.report.wording.risk import RISK_LEGEND, risk_columns
from forebuy.rolling.policies import REPLAY
from forebuy.rolling.results.ladders import OWN_BANDS, LadderDocument, Rung

_NAMES = {OWN_BANDS: "Your bands", REPLAY: "Your purchases"}
LADDER_LEGEND = (
    "A level is the mean share that is to be fixed of the months ahead: more of the near ones, and less of the far. "
    "Fixed is the share of all demand that really was fixed. Extra cost is the net cost above "
    f"that with nothing fixed. {RISK_LEGEND}"
)


def rung_name(rung: Rung) -> str:
    return _NAMES.get(rung["name"], rung["name"])


def ladder_overview(ladder: LadderDocument) -> Blocks:
    yield f"Hedge levels for {title_and_period(ladder)}, by {ladder['policy']}"
    yield "\n".join(ladder_verdict(ladder))
    yield ladder_table(ladder)
    yield LADDER_LEGEND


def ladder_verdict(ladder: LadderDocument) -> Iterator[str]:
    """The middle level and the top one, then the buyer's own ways, each against fixing nothing."""
    unhedged, *others = ladder["rungs"]
    levels = [rung for rung in others if rung["level"]]
    middle = levels[(len(levels) - 1) // 2 :][:1] if levels[1:] else []
    for rung in (*middle, *levels[-1:], *(rung for rung in others if rung["level"] is None)):
        who = f"Level {rung['name']}" if rung["level"] else rung_name(rung)
        risks = (
            _risk("budget miss", unhedged["budget_miss"], rung["budget_miss"]),
            _risk("price jump", unhedged["price_jump"], rung["price_jump"]),
        )
        yield f"{who} {' and '.join(risks)}. {_cost(rung)}".rstrip()
    yield f"Risks are means over {counted(len(unhedged['years']) - 1, 'year')} of one market, against fixing nothing."


def _risk(noun: str, before: float | None, after: float | None) -> str:
    if before is None or after is None:
        return f"had no {noun} to measure"
    if percent(before) == percent(after):
        return f"left the {noun} at {percent(after)}"
    return f"{'cut' if after < before else 'raised'} the {noun} from {percent(before)} to {percent(after)}"


def _cost(rung: Rung) -> str:
    extra, low, high = rung["extra_cost"], rung["extra_cost_low"], rung["extra_cost_high"]
    if extra is None or not round(extra, 3):
        return "The cost was the same." if extra is not None else ""
    luck = "may be luck" if low is None or high is None or low <= 0 <= high else "is unlikely to be luck alone"
    return f"The cost was {percent(abs(extra))} {'higher' if extra > 0 else 'lower'}, which {luck}."


def ladder_table(ladder: LadderDocument) -> Table:
    labels = Labels.of(ladder)
    columns = {"Level": rung_name} | fields({"fixed_share": "Fixed"}, whole_percent)
    columns |= fields(["net_cost"], money, labels.currency) | fields(["extra_cost"], signed_percent)
    columns["95% interval"] = interval("extra_cost_low", "extra_cost_high", signed_percent)
    columns |= risk_columns(labels) | fields(["breaches"], lambda count: str(count or ""))
    wide_only = ["Net cost", "Ranges held", "Worst month on swaps", "95% interval"]
    return tabulate(ladder["rungs"], columns, ["Level"], wide_only)
