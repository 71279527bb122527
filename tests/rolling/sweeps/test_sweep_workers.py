import os
from contextlib import closing

import pytest

import forebuy
from forebuy.rolling.sweeps.workers import FatalTasks, LocalWorkers
from tests.cases import small_case


def test_only_a_task_that_kills_every_worker_is_given_up(tmp_path):
    spared = tmp_path / "spared"

    def square(number):
        if number == 1 and not spared.exists():  # dies once, as it might for lack of memory
            spared.touch()
            os._exit(9)
        return os._exit(9) if number == 2 else number**2

    answers = {}
    with closing(LocalWorkers(2)) as workers, pytest.raises(FatalTasks) as given_up:
        answers.update(workers.run(square, range(7)))
    assert (answers, given_up.value.tasks) == ({number: number**2 for number in (0, 1, 3, 4, 5, 6)}, [2])


def test_such_a_cell_fails_alone_and_runs_again_on_resuming(tmp_path, monkeypatch):
    def run(self, function, tasks, slow=False):
        yield from ((task, function(task)) for task in tasks[1:])
        if tasks:
            raise FatalTasks(tasks[:1])

    def swept():
        return forebuy.sweep(small_case([3], [10]), vary={"stock.initial": [0, 4]}, policies="spot", out=tmp_path).table

    with monkeypatch.context() as patch:
        patch.setattr(LocalWorkers, "run", run)
        table = swept()
    assert "worker process died" in table.error[0]
    assert table.cost[1] == 18
    assert swept().cost.tolist() == [30, 18]
