from datetime import date, timedelta

import pytest
from babel.dates import format_date
from babel.numbers import format_decimal
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from forebuy import InputError

with_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def dated(*dates):
    return "Date\tx\n" + "".join(f"{text}\t{value}\n" for value, text in enumerate(dates, 1))


def valued(*cells, separator=";"):
    return f"month{separator}x\n" + "".join(f'2020-{n:02d}{separator}"{cell}"\n' for n, cell in enumerate(cells, 1))


@pytest.mark.parametrize(
    "dates",
    [
        "1999-12|2000-01|2000-02",
        "1999/12|2000/1|2000/2",
        "12/1999|1/2000|2/2000",
        "12.1999|01.2000|02.2000",
        "012.1999|001.2000|002.2000",
        "12/99|01/00|02/00",
        "1999M12|2000M01|2000m2",
        "199912|200001|200002",
        "19991231|20000131|20000229",
        "1999.12|2000.01|2000.02",
        "Dec-1999|Jan-2000|Feb-2000",
        "Dec 99|Jan 00|Feb 00",
        "Dec'99|Jan'00|Feb'00",
        "99-Dec|00-Jan|00-Feb",
        "1999 DEC|2000 JAN*|2000 FEB (p)",
        "31-Dec-99|31-Jan-00|29-Feb-00",
        "01DEC1999|01JAN2000|01FEB2000",
        "Wednesday, December 1st, 1999|Sat, Jan 1, 2000|Feb. 1, 2000",
        "1 de diciembre de 1999|1 de enero de 2000|1 de febrero de 2000",
        "31/12/1999|31/01/2000|29/02/2000",
        "12/31/99|1/31/00|2/29/00",
        "99/12/15|00/01/15|00/02/15",
        "01/12/1999|01/01/2000|01/02/2000",
        "12/1/1999 12:00:00 AM|1/1/2000 12:00:00 AM|2/1/2000 12:00:00 AM",
        "01.12.99|03.01.00|01.02.00",
        "1999-12-01T00:00:00Z|2000-01-01T00:00:00.000Z|2000-02-01 00:00 UTC",
        "1999-12-01 00:00:00+09:00|2000-01-01 00:00:00+09:00|2000-02-01 00:00:00+0900",
        "36495|36526|36557.5",
        "944006400|946684800|949363200000",
    ],
)
def test_date_formats(dates, read):
    assert read(dated(*dates.split("|"))) == {"1999-12": 1, "2000-01": 2, "2000-02": 3}


@pytest.mark.parametrize("language", ["de", "de_AT", "fr", "es", "it", "pt", "nl", "pl", "cs", "sv", "fi", "hu", "ru"])
@pytest.mark.parametrize("pattern", ["MMM yy", "LLLL yyyy", "d MMMM yyyy"])
def test_month_names(language, pattern, read):
    dates = [format_date(date(2021, month, 1), pattern, locale=language) for month in range(1, 13)]
    assert read(dated(*dates)) == {f"2021-{month:02d}": month for month in range(1, 13)}


def test_october_that_lost_its_zero(read):
    assert list(read(dated("1990.09", "1990.1", "1990.11"))) == ["1990-09", "1990-10", "1990-11"]


def test_short_years_span_two_centuries(read):
    months = list(read(dated(*(f"{month}/1/{year % 100:02d}" for year in range(1935, 2026) for month in range(1, 13)))))
    assert (months[0], months[-1]) == ("1935-01", "2025-12")


def test_order_that_no_date_settles_is_asked_for(read, refusal):
    text = dated("01/02/2023", "02/03/2023", "03/04/2023")
    assert "could be 2023-02-01 (dmy) or 2023-01-02 (mdy)" in refusal(text)
    assert next(iter(read(text, date_order="dmy"))) == "2023-02"
    assert next(iter(read(text, date_order="mdy"))) == "2023-01"


def test_monthly_reading_of_a_single_year_is_reported(inspected):
    (note,) = inspected(dated("01/01/2023", "01/02/2023", "01/03/2023")).series.notes
    assert "read day first" in note
    assert "--date-order mdy" in note


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["13/01/2020", "02/14/2020"], "'02/14/2020' in row 3, column 1 cannot be day first"),
        (["2021-01-29", "2021-02-29"], "'2021-02-29' in row 3, column 1 is no day"),
        (["30/01/2021", "30/02/2021"], "'30/02/2021' in row 3, column 1 is no day"),
        (["01/13", "01/20", "01/27", "02/03"], "days without a year"),
        (["May 20", "May 21", "May 22", "Jun 20"], "days without a year"),
        (["2019-12-31T23:00:00Z", "2020-01-31T23:00:00Z"], "local midnight"),
        ([f"2024-{month % 12 + 1:02d}-{19 + month // 12}" for month in range(24)], "taken years for days"),
        (["15-01-20", "15-02-20", "15-03-20"], "--date-order"),
    ],
)
def test_doubtful_dates(dates, cause, refusal):
    assert cause in refusal(dated(*dates))


@with_files
@given(
    st.dates(date(1961, 1, 1), date(2040, 1, 1)),
    st.sampled_from([1, 7, 9, 31]),
    st.integers(13, 60),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%d-%b-%y", "%Y%m%d"]),
    st.booleans(),
)
def test_dates_are_read_as_their_iso_twins_or_asked_about(read, start, step, count, pattern, newest_first):
    days = [start + timedelta(step * n) for n in range(count)][:: -1 if newest_first else 1]
    options = {"aggregate": "mean", "fill": "previous"}
    try:
        found = read(dated(*(day.strftime(pattern) for day in days)), **options)
    except InputError as error:
        assert "--date-order" in str(error)
    else:
        assert found == read(dated(*days), **options)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1.234.567", 1234567),
        ("12,34,567.5", 1234567.5),
        ("1\u202f234,5", 1234.5),
        ("1\u2009234", 1234),
        ("1’234.50", 1234.5),
        ("0,605", 0.605),
        ("1234,567", 1234.567),
        (".5", 0.5),
        ("1.5E+03", 1500),
        ("$1,234.50", 1234.5),
        ("R$ 1.234,50", 1234.5),
        ("CHF 12.-", 12),
        ("12,50 €", 12.5),
        ("12.5 kg", 12.5),
        ("12.5 USD/t", 12.5),
        ("12 m3", 12),
        ("($1,234.50)", -1234.5),
        ("-$5", -5),
        ("1.234,50-", -1234.5),
        ("−5", -5),
        ("12.5%", 0.125),
        ("1.2K", 1200),
        ("12.5 p", 12.5),
        ("12.5(R)", 12.5),
        ("12.5²", 12.5),
        ("\uff11\uff12", 12),
    ],
)
def test_number_formats(cell, value, read):
    assert read(valued(cell)) == {"2020-01": value}


@pytest.mark.parametrize("mark", [".", "-", "…", "..", ":", ": c", "null", "#N/A", "#DIV/0!", "n/a", "NaN", "(NA)", ""])
def test_missing_marks(mark, read, refusal):
    assert read(valued(mark, 1, 2, mark)) == {"2020-02": 1, "2020-03": 2}
    assert "2020-02 is missing" in refusal(valued(1, mark, 2))


@pytest.mark.parametrize(
    "cell",
    ["ca. 5", "<5", "5-6", "5 6", "1,23,4", "inf", "1e999", "5 t", "5%", "5 bn", "2,5", "-999", "TRUE", "1.234,5"],
)
def test_bad_cell_is_named_and_never_filled(cell, refusal):
    assert f"'{cell}' in row 3, column 2" in refusal(valued(1.5, cell, 2.5, 3.5), fill="previous")


def test_second_currency_is_refused(refusal):
    assert "'€6' in row 3, column 2 is not in the unit" in refusal(valued("$5", "€6", "$7"))


@pytest.mark.parametrize(
    ("cells", "separator", "last"),
    [
        (["1.234", "1.350"], ",", 1.35),
        (["987", "1,234"], ",", 1234),
        (["$1,234", "$1,350"], ",", 1350),
        (["987", "1.234"], ";", 1234),
        (["1,25", "1,350"], ";", 1.35),
    ],
)
def test_three_digits_after_a_mark_are_settled_by_the_column(cells, separator, last, read):
    assert read(valued(*cells, separator=separator))["2020-02"] == last


def test_three_digits_after_a_mark_are_settled_by_other_columns(read):
    assert read("month;qty;price\n2020-01;1.234;8,5\n", column="qty") == {"2020-01": 1234}


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(["1.234", "1.350"], ";"), (["1,234", "1,350"], ";"), (["1,234", "1,350"], ","), (["987", "1.350"], ",")],
)
def test_otherwise_they_are_asked_about(cells, separator, read, refusal):
    text = valued(*cells, separator=separator)
    assert "--decimal" in refusal(text)
    assert {read(text, decimal=mark)["2020-02"] for mark in ".,"} == {1.35, 1350}


def test_point_typed_among_decimal_commas_is_not_a_thousands_mark(refusal):
    assert "'1.275' in row 3, column 2" in refusal(valued("1,25", "1.275", "1,3"))


@with_files
@given(
    st.lists(st.decimals(0, 10**7, places=2), min_size=1, max_size=12),
    st.sampled_from(["en_US", "de_DE", "fr_FR", "de_CH", "en_IN"]),
    st.sampled_from(",;\t"),
)
def test_numbers_of_any_locale_are_right_or_asked_about(read, numbers, locale, separator):
    try:
        found = read(valued(*(format_decimal(number, locale=locale) for number in numbers), separator=separator))
    except InputError as error:
        assert "--decimal" in str(error)
    else:
        assert list(found.values()) == [float(number) for number in numbers]
