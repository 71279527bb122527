import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forebuy
from forebuy import InputError
from forebuy.data.series import MonthlySeries, ReadOptions, read_monthly
from forebuy.models.basics.months import parse_month as month


def ones(start, end, freq):
    return pd.Series(1.0, pd.date_range(start, end, freq=freq), name="x")


def monthly(source, role, **options):
    return read_monthly(source, ReadOptions.checked(options), role)


def failure(series, first, last):
    with pytest.raises(InputError) as raised:
        series.span(month(first), month(last))
    return str(raised.value)


@given(
    st.sampled_from(["D", "B", "W-MON", "W-FRI", "13h"]),
    st.sampled_from(["first", "last", "mean", "sum"]),
    st.integers(1990, 2030),
    st.integers(0, 99),
)
def test_aggregates_agree_with_pandas(freq, rule, year, seed):
    days = pd.date_range(f"{year}-01-01", f"{year}-04-30 23:59", freq=freq)
    series = pd.Series(np.random.default_rng(seed).uniform(1, 99, len(days)), days)
    found = monthly(series.sample(frac=1, random_state=seed), None, aggregate=rule)
    assert found.values == pytest.approx(series.resample("MS").agg(rule).to_numpy())


def test_prices_default_to_first_and_demand_to_sum():
    days = pd.date_range("2021-02-01", "2021-03-31")
    both = pd.DataFrame({"Copper price (USD)": range(10, 69), "Price change": 1, "Demand kg": 2}, days)
    assert monthly(both, "prices").values.tolist() == [10, 38]
    assert monthly(both, "demand").values.tolist() == [56, 62]
    assert "not known at its start" in monthly(both, "prices", aggregate="mean").notes[-1]


def test_rows_that_say_price_or_demand():
    long = pd.DataFrame({"variable": ["Price", "Demand"] * 2, "x": [5, 90, 6, 80]}, ["2020-01"] * 2 + ["2020-02"] * 2)
    assert [monthly(long, role).values.tolist() for role in ("prices", "demand")] == [[5, 6], [90, 80]]


def test_doubt_names_the_case_key():
    with pytest.raises(InputError, match=r'set demand\.column = "tin"'):
        monthly(pd.DataFrame({"tin": [1], "zinc": [2]}, ["2020-01"]), "demand")


def test_no_other_column_stands_in_for_empty_prices():
    with pytest.raises(InputError, match="'price' has no numbers"):
        monthly(pd.DataFrame({"price": [None], "volume": [2]}, ["2020-01"]), "prices")


def test_swapped_files_are_noticed():
    usage = pd.Series([1], ["2020-01"], name="demand")
    with pytest.raises(InputError, match="named like demand, but was given as prices"):
        monthly(usage, "prices")
    assert monthly(usage, "prices", column="demand").values.tolist() == [1]


@pytest.mark.parametrize("freq", ["D", "B", "W-WED", "3D"])
def test_partial_months_of_demand_are_left_out(freq):
    source = ones("2021-01-12", "2021-04-20", freq)
    series = monthly(source, "demand")
    assert (series.first, series.last) == (month("2021-02"), month("2021-03"))
    assert sum("partial month" in note for note in series.notes) == 2
    assert "2021-04 is a partial month" in failure(series, "2021-02", "2021-04")
    assert monthly(source, "demand", partial="keep").values.sum() == len(source)


def test_weekends_and_new_year_do_not_make_a_month_partial():
    series = monthly(ones("2021-01-04", "2021-02-26", "B"), "demand")
    assert (series.values.tolist(), series.notes) == ([20, 20], ())


def test_one_lacking_day_does():
    assert len(monthly(ones("2021-01-01", "2021-03-30", "D"), "demand").values) == 2


def test_partial_month_of_prices_is_kept_and_reported():
    source = ones("2021-01-20", "2021-03-31", "B")
    assert "2021-01 is a partial month" in monthly(source, "prices").notes[0]
    assert monthly(source, "prices", partial="drop").first == month("2021-02")


def test_sum_with_a_lacking_week_or_value_is_not_a_whole_month():
    weeks = ones("2021-01-04", "2021-03-29", "W-MON")
    lacking = weeks.drop(pd.Timestamp("2021-02-01"))
    assert "week of 2021-02-01 has no row" in failure(monthly(lacking, "demand"), "2021-01", "2021-03")
    assert "2021-02 is incomplete" in failure(monthly(lacking.reindex(weeks.index), "demand"), "2021-01", "2021-03")
    assert monthly(lacking, "demand", partial="keep").values.tolist() == [4, 3, 5]


def test_shutdown_in_daily_demand_is_reported():
    days = pd.concat([ones("2021-07-01", "2021-07-09", "D"), ones("2021-07-26", "2021-08-31", "D")])
    assert "between 2021-07-09 and 2021-07-26" in monthly(days, "demand").notes[0]


def test_blank_weekends_are_not_lacking():
    days = ones("2021-02-01", "2021-03-31", "B").reindex(pd.date_range("2021-02-01", "2021-03-31"))
    assert monthly(days, "demand").values.tolist() == [20, 23]


def test_day_pasted_twice_is_not_counted_twice():
    days = ones("2021-02-01", "2021-03-31", "D")
    twice = pd.concat([days[:"2021-03-05"], days["2021-03-04":]])
    assert "2021-03-04 is repeated" in failure(monthly(twice, "demand"), "2021-02", "2021-03")
    assert monthly(twice, "prices").values.tolist() == [1, 1]


LOG = """Posting date;Material;Text;Quantity
01.02.2021;Tin;order 17;5
01.02.2021;Tin;order 18;7
02.02.2021;Zinc;order 19;100
26.02.2021;Tin;order 20;1
26.02.2021;Tin;Subtotal;13
02.03.2021;Tin;order 21;2
30.03.2021;Tin;order 22;4
"""


def test_transactions_of_one_item_add_up_without_their_subtotals(saved):
    assert monthly(saved(LOG), "demand", where="material=tin").values.tolist() == [13, 6]
    with pytest.raises(InputError, match=r'set demand\.where = "Material=Tin"'):
        monthly(saved(LOG), "demand")
    together = monthly(saved(LOG), "demand", aggregate="sum")
    assert together.values.tolist() == [113, 6]
    assert any("taken together" in note for note in together.notes)


def test_month_rows_among_days_are_their_totals(saved):
    days = "".join(f"2021-02-{day:02d},1\n" for day in range(1, 29))
    assert monthly(saved(f"date,x\nFeb 2021,28\n{days}"), "demand").values.tolist() == [28]


def test_faults_matter_only_to_the_months_that_are_used(saved):
    path = saved("month,x\n2020-01,1\n2020-03,3\n2020-04,4\n2020-05,5\n2020-05,6\n2020-06,oops\n2020-07,7\n")
    series = pickle.loads(pickle.dumps(monthly(path, "prices")))
    assert series.span(month("2020-03"), month("2020-04")).tolist() == [3, 4]
    assert 'set prices.fill = "previous"' in failure(series, "2020-01", "2020-04")
    assert "repeated, in row 5, column 2 and in row 6, column 2" in failure(series, "2020-03", "2020-05")
    assert "'oops' in row 7" in failure(series, "2020-06", "2020-07")
    assert "runs from 2020-01 to 2020-07" in failure(series, "2020-07", "2020-08")
    assert monthly(path, "prices", aggregate="last").span(month("2020-05"), month("2020-05")).tolist() == [6]


def test_filling_uses_no_later_value_and_is_reported(saved):
    path = saved("month,x\n2019-12,\n2020-01,1\n2020-02,.\n2020-04,4\n2020-05,\n")
    series = monthly(path, "prices", fill="previous")
    assert (series.first, series.values.tolist()) == (month("2020-01"), [1, 1, 1, 4])
    assert "2020-02 to 2020-03" in series.notes[0]
    assert monthly(path, "demand", fill="zero").values.tolist() == [1, 0, 0, 4]


def test_series_of_plain_numbers():
    series = MonthlySeries.of([1, np.nan, 3], month("2020-01"), "x", "made up")
    assert [series.has(series.first + n) for n in range(-1, 4)] == [False, True, False, True, False]
    assert "made up: 2020-02 is missing" in failure(series, "2020-01", "2020-03")
    assert series.span(series.first, series.first - 1).size == 0


PERIODS = pd.period_range("2020-12", periods=2, freq="M")


@pytest.mark.parametrize(
    "source",
    [
        pd.Series([1, 2], PERIODS),
        pd.Series([1, 2], PERIODS.to_timestamp().tz_localize("Asia/Tokyo"), dtype="Int64"),
        pd.Series([1, 2], PERIODS.to_timestamp(how="end")),
        pd.Series([1, 2], [202012, 202101]),
        pd.Series([1, 2], pd.MultiIndex.from_tuples([(2020, 12), (2021, 1)])),
        pd.DataFrame({"x": ["1.000", "2.000"], "month": PERIODS}, index=[7, 9]),
        pd.DataFrame([[1, 2]], index=["tin"], columns=PERIODS),
        pd.DataFrame({("Close", "HG=F"): [1, 2]}, PERIODS),
        pd.DataFrame([[PERIODS[0], 1], [PERIODS[1], 2]]),
    ],
)
def test_pandas_objects(source):
    before = source.copy()
    assert forebuy.read_series(source).to_dict() == dict(zip(PERIODS, [1, 2], strict=True))
    assert source.equals(before)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (pd.Series([1.0, 2.0]), "no dates were found in its index"),
        (pd.Series([], dtype=float), "no rows of data"),
        (pd.Series([1, np.inf], PERIODS), "too large"),
        (pd.Series([1, 2, 3], pd.period_range("2020Q1", periods=3, freq="Q")), "quarters or years"),
        (ones("2021-01-01", "2021-02-28", "D"), 'aggregate="sum" for demand'),
        ([1, 2], "not a list"),
    ],
)
def test_read_series_refuses(source, cause):
    with pytest.raises(InputError, match=cause):
        forebuy.read_series(source)


def test_read_series_checks_its_keywords_and_hands_on_the_notes():
    gappy = pd.Series([1, 3], ["2020-01", "2020-03"])
    with pytest.raises(InputError, match="fill is 'linear'"):
        forebuy.read_series(gappy, fill="linear")
    assert "2020-02" in forebuy.read_series(gappy, fill="previous").attrs["notes"][0]


@pytest.mark.parametrize("day", ["2021-06-99", "2021-06-31", "2021-02-29", "2021-06-00"])
def test_a_day_that_does_not_exist_gives_no_month(day):
    with pytest.raises(InputError, match="not a month"):
        month(day)
    assert month("2020-02-29") == month("2020-02")


def january(prices):
    return "date,price\n" + "".join(f"2025-01-{day:02},{price}\n" for day, price in enumerate(prices, 1))


@pytest.mark.parametrize(("odd", "mean", "fate"), [(500, 50, "left out"), (5, 50, "left out"), (360, 60, "kept")])
@pytest.mark.parametrize("day", [0, 12, 30])
def test_a_slipped_day_is_not_averaged_in(odd, mean, fate, day, inspected):
    series = inspected(january(odd if at == day else 50 for at in range(31)), aggregate="mean").series
    assert series.values.tolist() == [mean]
    assert f"'{odd}' in row {day + 2}, column 2 ({fate})" in " ".join(series.notes)


def test_zeros_on_most_days_are_not_averaged_in(read):
    assert read(january(0 if at % 3 else 50 for at in range(31)), aggregate="mean") == {"2025-01": 50}
