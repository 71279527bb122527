"""Earlier releases wrote the files in stored/, and they must open whole for ever. Add others; never edit these.

Those named for offers or a portfolio are from commit 12a5443, and the rest from d1a8fab.
"""

import json
import shutil
from pathlib import Path

import pytest

import forebuy

STORED = Path(__file__).parent / "stored"
SWEEPS = ["sweep", "sweep-offers"]
RESULTS = [*sorted(path.name for path in STORED.glob("*.json")), *(f"{name}/result.json" for name in SWEEPS)]


def leaves(document, place=()):
    if isinstance(document, dict | list):
        for key, part in document.items() if isinstance(document, dict) else enumerate(document):
            yield from leaves(part, (*place, key))
    else:
        yield place, document


def lost(stored, opened):
    """The values that are missing or changed. Further ones are welcome."""
    found = dict(leaves(opened))
    return {place: value for place, value in leaves(stored) if found.get(place, "missing") != value}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole(name):
    assert lost(json.loads((STORED / name).read_bytes()), forebuy.load_result(STORED / name).to_dict()) == {}


@pytest.mark.parametrize("name", RESULTS)
def test_it_still_makes_a_report(name, tmp_path):
    result = forebuy.load_result(STORED / name)
    forebuy.write_report(result, tmp_path)
    assert forebuy.load_result(tmp_path).to_dict() == result.to_dict()


@pytest.mark.parametrize("name", SWEEPS)
def test_a_sweep_folder_gives_the_rows_of_its_report(name, tmp_path):
    shutil.copytree(STORED / name / "cells", tmp_path / "cells")
    stored = json.loads((STORED / name / "result.json").read_bytes())
    # The summary and the verdicts are worked out afresh from these.
    kept = {name: stored[name] for name in ("table", "case", "inputs", "solver", "versions", "varied", "policies")}
    assert lost(kept, forebuy.load_result(tmp_path).to_dict()) == {}


@pytest.mark.parametrize("name", ["everything", "reservation", "offers", "portfolio"])
def test_a_case_file_keeps_its_meaning(name):
    stored = json.loads((STORED / f"solve-{name}.json").read_bytes())
    solved = forebuy.solve(STORED / f"cases/{name}.toml")
    assert solved.cost == pytest.approx(stored["cost"])
    assert lost(stored["case"]["terms"], solved.to_dict()["case"]["terms"]) == {}
