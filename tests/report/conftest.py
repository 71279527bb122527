from functools import cache

import pytest

import forebuy
from tests.report.examples import example


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """The folder of an example's report, written once. Copy it before changing it."""

    @cache
    def written(name):
        return forebuy.write_report(example(name), tmp_path_factory.mktemp("report")).parent

    return written
