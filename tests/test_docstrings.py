"""`help()` is all that an installed package has, so each public function explains itself."""

import doctest
import inspect
import re

import pandas as pd
import pytest

import forebuy

PUBLIC = {name: getattr(forebuy, name) for name in forebuy.__all__}
BUILT_BY_USERS = ["Order", "SolverOptions", "Tier"]
FUNCTIONS = [*(name for name, member in PUBLIC.items() if inspect.isfunction(member)), *BUILT_BY_USERS]
PRIVATE = {"Order": {"plan", "own", "split"}}


@pytest.mark.parametrize("name", PUBLIC)
def test_its_help_points_to_no_page_that_is_not_installed(name):
    members = (PUBLIC[name], *vars(PUBLIC[name]).values())
    assert not any(re.search(r"\w\.md\b", each.__doc__ or "") for each in members)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_it_names_each_argument(name):
    named = set(re.findall(r"`(\w+)", PUBLIC[name].__doc__)) | PRIVATE.get(name, set())
    arguments = getattr(PUBLIC[name], "model_fields", None) or inspect.signature(PUBLIC[name]).parameters
    assert [each for each in arguments if each not in named] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_its_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example, report = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, PUBLIC | {"pd": pd}, name, None, 0), []
    failed, attempted = doctest.DocTestRunner().run(example, out=report.append)
    assert attempted
    assert not failed, "".join(report)
