import pytest

from forebuy.rolling.sweeps import batches
from tests.sweep_cases import market_case, write_market


@pytest.fixture
def market(tmp_path):
    return write_market(tmp_path / "market")


@pytest.fixture
def case(market):
    return market_case(market)


@pytest.fixture
def runs(monkeypatch):
    """The name of each policy that is run in this process."""
    names, run_cell = [], batches.run_cell

    def counting(task):
        names.extend(task.prepared.policies)
        return run_cell(task)

    monkeypatch.setattr(batches, "run_cell", counting)
    return names
