from forebuy.data.series import MonthlySeries
from forebuy.report.terminal.inspection import plot


def test_plot_keeps_a_spike_of_one_month_and_a_flat_line():
    top, *_, bottom, _, months = plot(MonthlySeries.of([1] * 300 + [9] + [1] * 299, 2000 * 12))
    assert (top.count("*"), bottom.count("*"), months.split()) == (1, 72, ["2000-01", "2049-12"])
    assert plot(MonthlySeries.of([5], 2000 * 12))[0] == "5 |******"
