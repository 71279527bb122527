"""Awkward files from the shared folder: each is read rightly, at once or after the first cure that is offered."""

import json
import re
import shlex

import pytest

MOST_CURES = 3


def entries(shared, key):
    for folder in (shared / "files" / name for name in ("field", "curves", "misread")):
        listed = json.loads((folder / "expected.json").read_text())
        yield from ((folder / name, expected) for name, expected in listed.items() if key in expected)


def cured(cli, path, expected):
    """The last run, and all that was said on the way. Only the user knows a first month, or which material is meant."""
    flags, said = [*expected["flags"], *["--curve"] * ("quotes" in expected)], ""
    for _ in range(MOST_CURES):
        finished = cli("inspect", path, "--json", *flags)
        said += " ".join(finished.err.split())
        cure = re.search(r'pass (--[\w-]+ (?:"[^"]*"|[\w=-]+))', " ".join(finished.err.split()))
        if finished.status == 0 or cure is None:
            break
        flag, value = shlex.split(cure[1])
        is_choice = value == "YYYY-MM" or value.startswith("Material Description=")
        flags += [flag, expected["settled_by"][-1] if is_choice else "2" if value == "N" else value]
    assert finished.status == 0, said
    assert expected.get("must_name", "") in said + finished.json.get("column", ""), path.name
    return finished.json


def test_series(cli, shared):
    for path, expected in entries(shared, "values"):
        series = cured(cli, path, expected)["series"]
        assert {month: series[month] for month in expected["values"]} == pytest.approx(expected["values"]), path.name


def test_curves(cli, shared):
    for path, expected in entries(shared, "quotes"):
        curves = cured(cli, path, expected)["curves"]
        assert [[at, month, curves[at][month]] for at, month, _ in expected["quotes"]] == expected["quotes"], path.name
        assert not [month for at, month in expected.get("absent", []) if month in curves[at]], path.name


def test_plans(cli, shared):
    for path, expected in entries(shared, "contract_about"):
        plan = cli("plan", "--prices", path, "--demand", path, "--json", *expected["plan"]).json
        assert expected["must_name"] in " ".join(plan["notes"]), path.name
        assert plan["order"]["contract"] == pytest.approx(expected["contract_about"], rel=0.15), path.name
