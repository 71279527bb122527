"""What reaches standard output from a real process."""

import json
import os
import subprocess
import sys

import pytest

from tests.extras import need_solver

SOLVE = [sys.executable, "-m", "forebuy", "solve", "--example", "rare-metal"]


@pytest.mark.parametrize(
    ("solver", "option"), [("highs", "output_flag=true"), ("gurobi", "OutputFlag=1"), ("xpress", "outputlog=1")]
)
def test_a_solvers_log_and_own_prints_stay_out_of_the_json(solver, option, tmp_path):
    need_solver(solver)
    (tmp_path / "own.py").write_text("def constraints(model):\n    print('my own line')\n")
    flags = ["--json", "--solver", solver, "--solver-option", option, "--model", tmp_path / "own.py"]
    finished = subprocess.run([*SOLVE, *flags], capture_output=True, text=True, check=True)
    assert json.loads(finished.stdout)["format"] == "forebuy-solve"
    assert "my own line" in finished.stderr
    assert solver in finished.stderr.lower()


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files")
@pytest.mark.parametrize(("flag", "unbuffered"), [("--json", "1"), ("--json", ""), ("--gap=0", "1"), ("--help", "")])
def test_output_that_is_cut_short_is_an_error(flag, unbuffered, tmp_path):
    import resource

    with (tmp_path / "out").open("wb") as out:
        finished = subprocess.run(
            [*SOLVE, flag],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
        )
    assert finished.returncode == 1
    assert finished.stderr == "Error: The output was cut short: File too large. Send it somewhere else.\n"


@pytest.mark.skipif(sys.platform == "win32", reason="a closed pipe is another error there")
@pytest.mark.parametrize("flag", ["--json", "--gap=0"])
def test_a_reader_that_has_left_gets_no_traceback(flag):
    with subprocess.Popen([*SOLVE, flag], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)
