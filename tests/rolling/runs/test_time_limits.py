"""A plan that was taken at the time limit says so, wherever it goes."""

from dataclasses import replace

import pytest

import forebuy
from forebuy.models.solvers import highs
from tests.cases import small_case

HURRIED = forebuy.SolverOptions(time_limit=9, accept_best=True)


@pytest.fixture
def case(monkeypatch):
    """Each search stops with a bound a fifth below its plan."""
    real = highs.solve

    def late(program, options):
        answer = real(program, options)
        if not program.integer.any() or answer.values is None:
            return answer
        return replace(answer, status="stopped", bound=0.8 * (program.objective(answer.values) - program.constant))

    monkeypatch.setattr(highs, "solve", late)
    return small_case([100, 90, 95], [10] * 3, {"spot.lot": 5})


def test_an_export_states_the_gap(case, tmp_path):
    notes = forebuy.export(case, results=tmp_path / "plan.dat", solver=HURRIED).notes
    assert "up to 20.00% cheaper" in notes[-1]
    assert "up to 20.00% cheaper" in (tmp_path / "plan.dat").read_text(encoding="utf-8")


def test_a_sweep_records_the_gaps(case):
    result = forebuy.sweep(case, policies="lp", solver=HURRIED, jobs=1)
    assert result.table[["gap", "hindsight_gap"]].iloc[0].tolist() == pytest.approx([0.2, 0.2])
    assert sum("stopped at a limit" in note for note in result.notes) == 2


def test_a_holdback_plan_takes_no_unproven_answer():
    with pytest.raises(forebuy.InputError, match="Leave accept_best out"):
        forebuy.holdback_items("items.csv", budget=1, solver=HURRIED)
