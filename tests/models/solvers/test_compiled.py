import itertools

import numpy as np
import pyomo.core as pyo
import pytest

from forebuy import SolverError, SolverOptions
from forebuy.models.solvers import highs
from forebuy.models.solvers.compiled import CompiledModel, Piece
from forebuy.models.solvers.files import write_lp, write_mps
from tests.extras import every_solver, need_solver


def lots_model(numbers=None, whole=True):
    """Lots or loose units meet a need. What is owed is paid whatever is bought, and must fit the budget."""
    model = pyo.ConcreteModel()
    for name in ("size", "price", "need", "owed", "budget"):
        model.add_component(name, pyo.Param(mutable=True, initialize=(numbers or {}).get(name, 0.0)))
    model.lots = pyo.Var(domain=pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals)
    model.loose = pyo.Var(domain=pyo.NonNegativeReals)
    model.bill = pyo.Expression(expr=2 * model.owed * model.price)
    model.nothing = pyo.Expression(expr=0)
    model.met = pyo.Constraint(expr=model.size * model.lots + model.loose >= model.need)
    model.affordable = pyo.Constraint(expr=model.bill + model.nothing <= model.budget)
    model.cost = pyo.Objective(expr=model.price * (0.8 * model.size * model.lots + model.loose) + model.bill)
    return model


NUMBERS = {"size": 7000, "price": 3, "need": 30_000, "owed": 5e8, "budget": 3e9}


@every_solver
def test_lots_constants_empty_rows_and_zeros_against_enumeration(solver):
    need_solver(solver)
    options, compiled = SolverOptions(name=solver), CompiledModel(lots_model())
    for size, owed in itertools.product((0, 7000, 11_000), (0, 5e8)):
        numbers = NUMBERS | {"size": size, "owed": owed}
        least = min(3 * (0.8 * size * lots + max(0, 30_000 - size * lots) + 2 * owed) for lots in range(9))
        for solution in (
            compiled.piece(numbers, 1e4).solve(options),
            Piece.of(lots_model(numbers), 1e4).solve(options),
        ):
            assert (solution.objective, solution.bound) == pytest.approx((least, least), abs=0.01, rel=0)
    assert compiled.piece(NUMBERS | {"budget": 3e9 - 1}, 1e4).solve(options).status == "infeasible"


@pytest.mark.parametrize(("write", "name"), [(write_lp, "model.lp"), (write_mps, "model.mps")])
def test_files_carry_the_constant(write, name, tmp_path):
    write(lots_model(NUMBERS), tmp_path / name, lambda part: part.name)
    reader = highs.highspy.Highs()
    reader.silent()
    reader.setOptionValue("mip_rel_gap", 0.0)
    reader.readModel(str(tmp_path / name))
    highs.run_on_own_threads(reader)
    assert reader.getObjectiveValue() == pytest.approx(3e9 + 3 * (0.8 * 28_000 + 2000), abs=0.01, rel=0)


def test_a_time_limit_keeps_an_lp_loaded_and_starts_anew_with_each_solve(monkeypatch):
    monkeypatch.delattr(highs, "solve")
    compiled, clock = CompiledModel(lots_model(whole=False)), itertools.count(0, 100)
    monkeypatch.setattr(highs.highspy.Highs, "getRunTime", lambda self: next(clock), raising=False)
    for _ in range(2):
        solution = compiled.piece(NUMBERS, 1e4).solve(SolverOptions(time_limit=5))
        assert solution.objective == solution.bound == pytest.approx(3e9 + 72_000)
    assert highs.RESIDENT._highs.getOptionValue("time_limit")[1] == 105


def test_an_answer_of_the_loaded_lp_is_checked(monkeypatch):
    def careless(solver):
        solver.changeRowBounds(0, -np.inf, np.inf)
        solver.run()

    runs = iter([careless, highs.run_on_own_threads])
    monkeypatch.setattr(highs, "run_on_own_threads", lambda solver: next(runs)(solver))
    compiled = CompiledModel(lots_model(whole=False))
    assert compiled.piece(NUMBERS, 1e4).solve(SolverOptions()).objective == pytest.approx(3e9 + 72_000, abs=0.01, rel=0)
    monkeypatch.setattr(highs, "run_on_own_threads", careless)
    with pytest.raises(SolverError, match="breaks a constraint"):
        CompiledModel(lots_model(whole=False)).piece(NUMBERS, 1e4).solve(SolverOptions())


def test_the_loaded_lp_takes_own_options_and_forgets_them():
    compiled = CompiledModel(lots_model(whole=False))
    for options, presolve in (({"presolve": "on"}, "on"), ({}, "off")):
        compiled.piece(NUMBERS, 1e4).solve(SolverOptions(options=options))
        assert highs.RESIDENT._highs.getOptionValue("presolve")[1] == presolve


def test_an_lp_that_neither_simplex_method_settles_still_gets_an_answer(monkeypatch):
    def status(self):
        return real(self) if self.getOptionValue("solver")[1] == "ipm" else highs.highspy.HighsModelStatus.kUnknown

    real = highs.highspy.Highs.getModelStatus
    monkeypatch.setattr(highs.highspy.Highs, "getModelStatus", status)
    piece = CompiledModel(lots_model(whole=False)).piece(NUMBERS | {"budget": 1}, 1e4)
    assert piece.solve(SolverOptions()).status == "infeasible"
