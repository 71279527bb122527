"""Time and memory of reading a daily price file: 50 years, and ten times as many rows.

Run it as `python benchmarks/reading.py`. The larger file has ten quotes a day.
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

import xlsxwriter

from forebuy.data.series import read_monthly

DAYS = 18_263
Quotes = list[tuple[datetime, float]]


def make_quotes(each_day: int) -> Quotes:
    random, start = Random(1), datetime(1975, 1, 1)
    moments = (start + timedelta(days=day, hours=hour) for day in range(DAYS) for hour in range(each_day))
    return [(moment, round(random.uniform(500, 9500), 2)) for moment in moments]


def write_plain(path: Path, quotes: Quotes) -> None:
    path.write_text("date,price\n" + "".join(f"{moment},{price}\n" for moment, price in quotes))


def write_german(path: Path, quotes: Quotes) -> None:
    swap = str.maketrans(".,", ",.")
    rows = (f"{moment:%d.%m.%Y %H:%M};{format(price, ',.2f').translate(swap)} €\n" for moment, price in quotes)
    path.write_text("Kupfer\n\nDatum;Preis\n" + "".join(rows), encoding="cp1252")


def write_workbook(path: Path, quotes: Quotes) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("date", "price"), *quotes]):
            sheet.write_row(row, 0, cells)


def measure(write: Callable[[Path, Quotes], None], each_day: int) -> tuple[float, float]:
    """The best of three CPU times in seconds, and the peak of Python's memory in MB."""
    quotes = make_quotes(each_day)
    firsts = [price for moment, price in quotes if (moment.day, moment.hour) == (1, 0)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "prices"
        write(path, quotes)
        times = []
        for _ in range(3):
            start = time.process_time()
            series = read_monthly(path, role="prices")
            times.append(time.process_time() - start)
        if series.values.tolist() != firsts:
            raise SystemExit(f"{write.__name__}: the values read are wrong")
        tracemalloc.start()
        read_monthly(path, role="prices")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return min(times), peak / 1e6


def main() -> None:
    print(f"{'File':<12}{'50 years':>20}{'10 times the rows':>22}{'Time ratio':>12}{'Memory ratio':>14}")
    for name, write in (("plain CSV", write_plain), ("German CSV", write_german), ("xlsx", write_workbook)):
        small, large = measure(write, 1), measure(write, 10)
        sizes = [f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes in (small, large)]
        print(f"{name:<12}{sizes[0]:>20}{sizes[1]:>22}{large[0] / small[0]:>12.1f}{large[1] / small[1]:>14.1f}")


if __name__ == "__main__":
    main()
