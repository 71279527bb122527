import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forebuy import InputError, check_space, position

NOTE = {"mean": 100, "sd": 50, "service_level": 0.995, "lead_time": 4, "review_period": 10}
OPEN = NOTE | {"review_period": None}


def test_the_notes_example():
    result = position(**NOTE)
    assert result.epochs["ideal_position"][[0, 4, 9]].tolist() == pytest.approx([1881.89, 1407.27, 787.99], abs=0.005)
    names = ("largest_opening_stock", "mean_opening_stock", "smallest_closing_stock")
    assert [result.cycle[name] for name in names] == pytest.approx([1481.89, 1031.89, 481.89], abs=0.005)


@given(lead_time=st.integers(0, 30), review_period=st.integers(1, 12))
def test_cycle_figures_summarise_the_epochs(lead_time, review_period):
    result = position(**NOTE | {"lead_time": lead_time, "review_period": review_period})
    epochs = result.epochs.rename(columns={"expected_position": "position"})
    for name, value in result.cycle.items():
        kind, _, column = name.partition("_")
        if summarise := {"largest": np.max, "mean": np.mean, "smallest": np.min}.get(kind):
            assert value == pytest.approx(summarise(epochs[column]))


@pytest.mark.parametrize(("lead_time", "period"), [(4, 10), (0, 4), (6, 3), (11, 4)])
def test_simulation_gives_the_sawtooth_the_service_level_and_the_cost(lead_time, period):
    inputs = NOTE | {"lead_time": lead_time, "review_period": period, "service_level": 0.8}
    result = position(**inputs, holding_cost=0.1, order_cost=30)
    stock, due, seen = result.cycle["largest_position"], {}, []
    for epoch, demand in enumerate(np.random.default_rng(5).normal(100, 50, 20_000 * period).tolist()):
        if epoch % period == 0:
            due[epoch + lead_time] = result.cycle["largest_position"] - stock - sum(due.values())
        stock += due.pop(epoch, 0)
        seen.append((sum(due.values()), stock, stock - demand))
        stock -= demand
    cycles = np.reshape(seen, (-1, period, 3))[10:]
    assert cycles.mean(axis=0) == pytest.approx(result.epochs.iloc[:, -3:].to_numpy(), abs=6)
    assert (cycles[:, (lead_time - 1) % period, 2] >= 0).mean() == pytest.approx(0.8, abs=0.012)
    assert 0.1 * np.maximum(cycles[:, :, 2], 0).mean() + 30 / period == pytest.approx(result.cost, rel=0.01)


@pytest.mark.parametrize("epoch", [0, 4, 9])
def test_the_ideal_position_implies_its_own_service_level(epoch):
    ideal = position(**NOTE).epochs["ideal_position"][epoch]
    assert position(**NOTE, observed=ideal, epoch=epoch).implied_service_level == pytest.approx(0.995)
    assert position(**NOTE, observed=100 * (14 - epoch), epoch=epoch).implied_service_level == 0.5


def test_certain_demand_is_either_covered_or_not():
    table = position(**NOTE | {"sd": 0}, vary={"observed": [1399, 1400]}).sensitivity
    assert table["implied_service_level"].tolist() == [0, 1]


def test_stores_are_pooled():
    like = position(**NOTE, stores=100, correlation=0.2)
    assert (like.mean, like.sd) == pytest.approx((10_000, 500 * np.sqrt(1 + 99 * 0.2)))
    sales = np.random.default_rng(6).gamma(4, 5, (200, 3)) @ [[1, 0.5, 0], [0, 1, 0.2], [0, 0, 2]]
    stores = {"mean": sales.mean(axis=0), "sd": sales.std(axis=0, ddof=1), "correlation": np.corrcoef(sales.T)}
    stated, estimated = position(**NOTE | stores), position(**NOTE | {"mean": None, "sd": None}, demand=sales)
    assert (stated.mean, stated.sd) == pytest.approx((estimated.mean, estimated.sd))


@pytest.mark.parametrize(
    ("vendor", "period", "lumpy"),
    [
        ({"case_pack": 250}, 2, True),
        ({"case_pack": 12}, 1, False),
        ({"minimum_order": 250}, 3, False),
        ({"minimum_order": 300}, 3, False),
        ({"minimum_order": 300, "case_pack": 240}, 3, True),
        ({"minimum_order": 500, "review_period": 2}, 2, True),
    ],
)
def test_the_vendor_sets_the_cadence(vendor, period, lumpy):
    result = position(**OPEN | vendor)
    assert (result.review_period, bool(result.notes)) == (period, lumpy)


@given(order_cost=st.integers(0, 2000), service_level=st.sampled_from([0.5, 0.9, 0.999]), sd=st.integers(0, 150))
def test_the_cheapest_cadence_is_found(order_cost, service_level, sd):
    inputs = OPEN | {"holding_cost": 0.5, "order_cost": order_cost, "service_level": service_level, "sd": sd}
    every = position(**inputs, vary={"review_period": range(1, 40)}).sensitivity
    assert position(**inputs).cost == pytest.approx(every["cost"].min())


ITEMS = pd.DataFrame(
    {"item": ["rice", "oil"], "mean": [100, 40], "sd": [50, 0], "volume": [0.01, 0.1], "review_period": [None, 5]}
)
SHARED = {"service_level": 0.995, "lead_time": 4, "review_period": 10}


def test_space_is_the_sum_of_the_peaks():
    result = check_space(ITEMS, space=34, **SHARED)
    assert result.items["space_needed"].tolist() == pytest.approx([14.8189, 20], abs=1e-4)
    assert [check_space(ITEMS, space=space, **SHARED).fits for space in (34, 35, None)] == [False, True, None]
    assert "more than once" in check_space(ITEMS.assign(item="rice"), **SHARED).notes[0]


@pytest.mark.parametrize(
    ("items", "changes", "words"),
    [
        (ITEMS.assign(sd=[50, -1]), {}, "Item 'oil': sd"),
        (ITEMS, {"service_level": 99}, "Item 'rice' and 1 more"),
        (ITEMS.drop(columns="volume"), {}, "no volume"),
        (ITEMS, {"leadtime": 3}, "Did you mean 'lead_time'"),
        (ITEMS, {"space": -1}, "space has -1"),
        (ITEMS.head(0), {}, "a row for each item"),
    ],
)
def test_bad_items_are_named(items, changes, words):
    with pytest.raises(InputError, match=words):
        check_space(items, **SHARED | changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"service_level": 1}, "less than 1"),
        ({"lead_time": 1.5}, "integer"),
        ({"review_period": 0}, "review_period is 0"),
        ({"review_period": None}, "review_period is missing"),
        ({"review_period": None, "case_pack": 1e12}, "longer epochs"),
        ({"order_cost": 5}, "Give holding_cost too"),
        ({"observed": 5, "epoch": 10}, "0 to 9"),
        ({"sd": float("nan")}, "sd has nan"),
        ({"correlation": 0.5}, "more than one store"),
        ({"stores": 5, "correlation": -0.3}, "from -0.25 to 1"),
        ({"mean": [1, 2], "sd": [1, 2, 3]}, "disagree"),
        ({"stores": 2, "correlation": [[1, 0.5], [0.4, 1]]}, "symmetric"),
        ({"stores": 3, "correlation": [[1, 1, -1], [1, 1, 1], [-1, 1, 1]]}, "No demands"),
        ({"stores": 2, "demand": range(9)}, "already shows"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        position(**NOTE | changes)
