"""`help()` is all that an installed package has, so each public function explains itself."""

import doctest
import inspect
import re

import pandas as pd
import pytest

import forebuy

PUBLIC = {name: getattr(forebuy, name) for name in forebuy.__all__}
# The keywords of read_series are the keys of a case's [prices], which docs/files.md explains.
FUNCTIONS = [name for name, member in PUBLIC.items() if inspect.isfunction(member) and name != "read_series"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_it_names_each_argument(name):
    named = set(re.findall(r"`(\w+)", PUBLIC[name].__doc__))
    assert [each for each in inspect.signature(PUBLIC[name]).parameters if each not in named] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_its_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example, report = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, PUBLIC | {"pd": pd}, name, None, 0), []
    failed, attempted = doctest.DocTestRunner().run(example, out=report.append)
    assert attempted
    assert not failed, "".join(report)
