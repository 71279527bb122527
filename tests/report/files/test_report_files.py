import csv
import json
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import forebuy
from forebuy.report.files import spreadsheets, writing
from forebuy.report.files.folder import file_names
from forebuy.report.wording.labels import Labels
from tests.cases import small_case
from tests.extras import need_package
from tests.report.examples import AWKWARD_NAMES, EXAMPLE_NAMES, TERMS, case, example


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def csv_cells(path):
    with path.open(encoding="utf-8-sig", newline="") as lines:
        return [cell for row in csv.reader(lines) for cell in row]


def open_workbook(folder):
    need_package("openpyxl")
    import openpyxl

    return openpyxl.load_workbook(folder / "report.xlsx")


@pytest.fixture
def earlier(report, tmp_path):
    """A backtest's report, beside a file of the user's."""
    folder = shutil.copytree(report("backtest"), tmp_path / "out")
    (folder / "mine.csv").write_text("keep")
    return folder


@pytest.mark.parametrize("name", EXAMPLE_NAMES)
def test_every_report_is_whole_and_loads_again(name, report):
    folder, result = report(name), example(name)
    assert sorted(contents(folder)) == sorted(file_names(result.kind))
    assert forebuy.load_result(folder).to_dict() == result.to_dict()
    assert set(result.notes) <= set(csv_cells(folder / "notes.csv"))


def test_the_tables_hold_the_results_figures(report):
    folder, result = report("backtest"), example("backtest")
    costs = result.summary.cost.to_dict()
    assert pd.read_csv(folder / "months.csv").groupby("policy").cost.sum().to_dict() == pytest.approx(costs)
    summary = pd.read_csv(folder / "summary.csv", index_col="policy")
    assert summary.drop(columns="net_cost").filter(like="_cost").sum(axis="columns").to_dict() == pytest.approx(costs)
    workbook = open_workbook(folder)
    assert {row[0]: row[1] for row in list(workbook["Summary"].values)[1:]} == pytest.approx(dict(summary.net_cost))
    assert {*result.verdict, *result.notes} <= {row[0] for row in workbook["Report"].values}


def test_awkward_names_stay_text(report):
    folder = report("awkward names")
    cells = [cell for sheet in open_workbook(folder) for row in sheet.iter_rows() for cell in row]
    assert set(AWKWARD_NAMES) <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f"]
    texts = {cell for path in folder.glob("*.csv") for cell in csv_cells(path)}
    assert {"'=1+1", AWKWARD_NAMES[0], AWKWARD_NAMES[3]} <= texts
    assert not [text for text in texts if text.startswith("=")]


def test_csv_quotes_formulas_but_not_negative_numbers(tmp_path):
    table = pd.DataFrame({"=head": ["+1", "-x", "@a", "\t=1", "a\r=1"], "amount": [-1.5, None, 0, 1, 2]})
    spreadsheets.write_csv(table, tmp_path / "table.csv")
    cells = csv_cells(tmp_path / "table.csv")
    assert cells[::2] == ["'=head", "'+1", "'-x", "'@a", "'\t=1", "a\r=1"]
    assert cells[3:6:2] == ["-1.5", ""]


def test_a_table_too_long_for_a_sheet_is_not_cut_silently(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheets, "_SHEET_ROWS", 3)
    tables = {"short": pd.DataFrame({"a": [1]}), "long": pd.DataFrame({"a": [1, 2, 3]})}
    spreadsheets.write_workbook("Title \udcff", [], [], tables, tmp_path / "report.xlsx", Labels())
    workbook = open_workbook(tmp_path)
    assert workbook.sheetnames == ["Report", "Short"]
    assert "See long.csv." in list(workbook["Report"].values)[-1][0]


def test_every_table_says_that_it_saw_the_future(report):
    for path in report("zero demand").glob("*.csv"):
        assert "saw the future" in path.read_text(encoding="utf-8-sig").replace("_", " "), path.name
    assert "saw_the_future" not in csv_cells(report("backtest") / "summary.csv")


def test_an_occupied_folder_is_refused(earlier):
    before = contents(earlier)
    with pytest.raises(forebuy.InputError, match="--overwrite"):
        forebuy.write_report(example("solve"), earlier)
    assert contents(earlier) == before


def test_overwriting_leaves_no_stale_file_and_keeps_the_users(earlier):
    saved = earlier / "result.json"
    saved.write_bytes(saved.read_bytes()[:500])
    (earlier / ".forebuy-new-killed").mkdir()
    forebuy.write_report(example("solve"), earlier, overwrite=True)
    assert sorted(contents(earlier)) == sorted([*file_names("solve"), "mine.csv"])
    assert json.loads(saved.read_bytes())["format"] == "forebuy-solve"


@pytest.mark.parametrize("name", ["shadow_prices.csv", "result.json"])
def test_a_users_file_with_one_of_our_names_is_never_replaced(name, earlier):
    (earlier / name).write_text("{}")
    before = contents(earlier)
    with pytest.raises(forebuy.InputError, match="not part of an earlier report"):
        forebuy.write_report(example("solve"), earlier, overwrite=True)
    assert contents(earlier) == before


def test_a_full_disk_loses_nothing(earlier, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    before = contents(earlier)
    monkeypatch.setattr(writing, "write_csv", full)
    with pytest.raises(forebuy.InputError, match=r"No space left on device\. Free some space"):
        forebuy.write_report(example("solve"), earlier, overwrite=True)
    assert contents(earlier) == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot lock a folder")
@pytest.mark.parametrize("overwrite", [True, False])
def test_two_runs_into_one_folder_take_turns(overwrite, tmp_path):
    kinds, results = ("solve", "backtest"), [example("solve"), example("backtest")]
    with ThreadPoolExecutor(2) as runs:
        writes = [runs.submit(forebuy.write_report, each, tmp_path, overwrite=overwrite) for each in results]
    errors = [str(write.exception()) for write in writes if write.exception()]
    assert ["is not empty" in error for error in errors] == ([] if overwrite else [True])
    assert sorted(contents(tmp_path)) in [sorted(file_names(kind)) for kind in kinds]


@pytest.mark.parametrize(("moves", "error"), [(3, PermissionError(13, "In use")), (20, KeyboardInterrupt())])
def test_a_failure_while_files_are_swapped_is_undone(moves, error, earlier, monkeypatch):
    before, replace, made = contents(earlier), Path.replace, []

    def failing(source, target):
        made.append(source)
        if len(made) == moves:
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises((forebuy.InputError, KeyboardInterrupt)):
        forebuy.write_report(example("solve"), earlier, overwrite=True)
    assert contents(earlier) == before


@pytest.mark.parametrize(("folder", "words"), [("file", "is a file"), ("file/in", "is a file"), ("x" * 300, "Cannot")])
def test_a_place_that_cannot_hold_a_report(folder, words, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(forebuy.InputError, match=words):
        forebuy.write_report(example("solve"), tmp_path / folder, overwrite=True)


def test_wrong_arguments(tmp_path):
    with pytest.raises(forebuy.InputError, match="has no report"):
        forebuy.write_report(example("backtest").policies["lp"], tmp_path)
    with pytest.raises(forebuy.InputError, match="Give a path"):
        forebuy.write_report(example("solve"), "")


def test_a_users_file_beside_an_older_report_is_not_taken_for_a_newer_table(earlier):
    saved = json.loads((earlier / "result.json").read_bytes())
    del saved["curves"]
    (earlier / "result.json").write_text(json.dumps(saved))
    with pytest.raises(forebuy.InputError, match=r"curves\.csv is not part of an earlier report"):
        forebuy.write_report(example("solve"), earlier, overwrite=True)


def test_the_workbook_names_units_and_keeps_offers_as_text(report):
    rows = list(open_workbook(report("offers"))["Deliveries"].values)
    assert rows[0][:6] == ("Policy", "Month", "Name", "Quantity (<i>t)", "Price (EUR/<i>t)", "Amount (EUR)")
    assert rows[0][6:] == ("Currency", "Own price (EUR/<i>t)")
    assert set(AWKWARD_NAMES[:2]) <= {row[2] for row in rows}


def test_own_costs_and_variables_show_beside_policies_without_them(tmp_path):
    from pyomo.environ import Var

    def scrap(model):
        model.scrap = Var(model.months, bounds=(5, 5))
        for t in model.months:
            model.own_receipts[t] += model.scrap[t]
            model.own_cost[t] += 3 * model.scrap[t] + 2

    result = forebuy.backtest(case(TERMS, 2), policies=["spot", "lp"], constraints=scrap)
    page = forebuy.write_report(result, tmp_path).read_text(encoding="utf-8")
    months = pd.read_csv(tmp_path / "months.csv", index_col="policy")
    assert months.loc["lp", ["scrap", "own_receipts", "own_paid"]].to_numpy().tolist() == [[5, 5, 17]] * 2
    assert months.loc["spot", "scrap"].isna().all()
    assert pd.read_csv(tmp_path / "summary.csv").own_cost.tolist() == [0, 34]
    assert "Own: scrap" in page


def test_the_workbook_gives_no_currency_to_a_share_or_a_name(report, tmp_path):
    summary = open_workbook(report("offers"))["Summary"]
    assert {"Budget miss", "Net cost (EUR)"} <= set(next(summary.values))
    assert "Unit cost (EUR/<i>t)" in next(open_workbook(report("budget"))["Summary"].values)
    tables = {
        "rungs": pd.DataFrame({"extra_cost": [0.032]}),
        "worth": pd.DataFrame({"item": ["tin"], "spot_capacity": [1.0], "demand": [9.0]}),
    }
    spreadsheets.write_workbook("", [], [], tables, tmp_path / "report.xlsx", Labels(currency="EUR", unit="t"))
    workbook = open_workbook(tmp_path)
    assert (workbook["Rungs"]["A1"].value, workbook["Rungs"]["A2"].number_format) == ("Extra cost", "0.0%")
    assert next(workbook["Worth"].values) == ("Item", "Spot capacity (EUR/t)", "Demand (EUR/t)")


def test_the_workbook_keeps_the_names_of_own_variables(tmp_path):
    from pyomo.environ import Var

    def trucks(model):
        model.CO2_cost = Var(model.months, bounds=(5, 5))
        model.own_cost[1] += model.CO2_cost[1]

    forebuy.write_report(forebuy.solve(case(TERMS | {"labels.currency": "EUR"}, 2), constraints=trucks), tmp_path)
    assert next(open_workbook(tmp_path)["Months"].values)[-2:] == ("Own paid (EUR)", "CO2_cost")


def test_the_files_hold_the_order_the_deliveries_and_the_curve(report):
    folder, plan = report("plan with offers"), example("plan with offers").to_dict()
    lines = pd.read_csv(folder / "order_lines.csv").query("policy == 'neutral'").groupby("action").quantity.sum()
    assert lines["sign"] == pytest.approx(plan["order"]["contract"])
    assert lines["call off"] == pytest.approx(plan["months"][0]["contract"])
    curves = pd.read_csv(report("offers") / "curves.csv").groupby("origin")
    assert curves.quote.last().tolist() == pytest.approx((1.025 * curves.price.first()).tolist())  # 5 of 6 months
    paid = pd.read_csv(report("offers") / "deliveries.csv").groupby("policy").amount.sum()
    months = pd.read_csv(report("offers") / "months.csv").groupby("policy").sum(numeric_only=True)
    assert paid.to_dict() == pytest.approx((months.spot_paid + months.contract_paid + months.emergency_paid).to_dict())


def test_a_last_month_that_needs_no_forecast_is_no_other_model(tmp_path):
    result = forebuy.backtest(small_case([10] * 5, [5] * 5, history=2, forecaster="naive"), policies="lp")
    assert "Price model: naive." in forebuy.write_report(result, tmp_path).read_text(encoding="utf-8")


def test_a_budgets_workbook_gives_its_range_a_currency(report):
    headings = set(next(open_workbook(report("budget"))["Months"].values))
    assert {"Expected (EUR)", "Cumulative high (EUR)", "Floating (<i>t)", "Fixed share", "Min fixed"} <= headings
