"""The files in saved/ were written by the first release. They must load for ever: add others, never edit these."""

import json
from pathlib import Path

import pytest

import forebuy
from tests.report.examples import TERMS, case, example

SAVED = Path(__file__).parent / "saved"


def test_format_1_keeps_its_figures():
    backtest, plan, solve, swept = (
        forebuy.load_result(SAVED / f"{kind}-1.json") for kind in ("backtest", "plan", "solve", "sweep")
    )
    assert backtest.summary.cost.to_dict() == pytest.approx({"lp": 11631.5, "cover": 11631.5})
    assert list(backtest.regret_split.index) == ["lp", "cover"]
    assert plan.order.contract == pytest.approx(210)
    assert solve.cost == pytest.approx(11007.5)
    assert swept.table.cost.tolist() == pytest.approx([11631.5, 12167.5])


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.json")), ids=lambda path: path.name)
def test_every_saved_result_still_makes_a_report(path, tmp_path):
    forebuy.write_report(forebuy.load_result(path), tmp_path)
    assert forebuy.load_result(tmp_path).to_dict() == forebuy.load_result(path).to_dict()


def test_a_sweep_folder_loads_with_or_without_its_report(tmp_path):
    result = forebuy.sweep(case(TERMS), starts="2020-01,2020-03", months=2, policies="spot", jobs=1, out=tmp_path)
    log = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert forebuy.load_result(tmp_path).to_dict() == result.to_dict()
    forebuy.write_report(result, tmp_path, overwrite=True)
    assert forebuy.load_result(tmp_path).to_dict() == result.to_dict()
    assert {path: path.read_bytes() for path in log} == log


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda saved: saved.update(format_version=2), "format version 2.*Upgrade"),
        (lambda saved: saved.update(format_version="1"), "damaged: its format_version"),
        (lambda saved: saved.update(format=["other"]), "is not the result of a forebuy"),
        (lambda saved: saved.pop("policies"), "damaged: at policies"),
        (lambda saved: saved["policies"]["lp"].update(cost=1.0), "policies.lp, the months do not add up"),
        (lambda saved: saved["policies"]["lp"]["months"][1].update(stock=float("nan")), "policies.lp.months.1.stock"),
        (lambda saved: saved["evidence"].update(verdict=None), "evidence.verdict"),
    ],
)
def test_a_changed_result_is_refused(change, words, tmp_path):
    saved = json.loads((SAVED / "backtest-1.json").read_bytes())
    change(saved)
    (tmp_path / "result.json").write_text(json.dumps(saved))
    with pytest.raises(forebuy.InputError, match=words):
        forebuy.load_result(tmp_path)


@pytest.mark.parametrize("content", [b"", b'{"format": "forebuy-so', b"\xff\xfe\xfa", b"[1]", b"PK\x03\x04\x90"])
def test_other_files_are_refused(content, tmp_path):
    (tmp_path / "other.json").write_bytes(content)
    with pytest.raises(forebuy.InputError, match=r"other\.json is (damaged or is not JSON|not the result)"):
        forebuy.load_result(tmp_path / "other.json")


def test_a_missing_result_is_named(tmp_path):
    with pytest.raises(forebuy.InputError, match=r"Cannot read .*result\.json"):
        forebuy.load_result(tmp_path)


def test_json_that_powershell_redirected_loads(tmp_path):
    (tmp_path / "solve.json").write_text((SAVED / "solve-1.json").read_text(), encoding="utf-16")
    assert forebuy.load_result(tmp_path / "solve.json").kind == "solve"


def without(fields, value):
    if isinstance(value, dict):
        return {name: without(fields, part) for name, part in value.items() if name not in fields}
    return [without(fields, part) for part in value] if isinstance(value, list) else value


@pytest.mark.parametrize("name", ["backtest", "tiers, budget, lead time and replay", "plan", "solve", "sweep"])
def test_fields_that_earlier_files_lack_are_worked_out(name, tmp_path):
    later = {"net_cost", "net_regret", "cash_paid", "hindsight_net_cost", "comparable", "net_difference", "net_low"}
    now = example(name).to_dict()
    (tmp_path / "result.json").write_text(json.dumps(without(later, now) | {"unknown": 1}))
    # A sweep's row has no months to undo the discounting with, and a note says that its verdicts are old ones.
    unknowable = {"cash_paid", "notes"} if name == "sweep" else set()
    assert without(unknowable, forebuy.load_result(tmp_path).to_dict()) == without(unknowable, now) | {"unknown": 1}
