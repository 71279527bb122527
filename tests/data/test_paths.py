import os
import stat
from contextlib import contextmanager
from pathlib import Path

import pytest

import forebuy
from forebuy.report.files.folder import staged

HOLDBACK = ["holdback", "--mean", 140, "--sd", 20, "--price", 10, "--spot", 12]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name in ("home", "work"):
        (tmp_path / name).mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "home"


def test_a_tilde_is_the_home_folder_everywhere(cli, home):
    (home / "terms.toml").write_text("[stock]\ninitial = 2000\n")
    for command in (
        ["init", "~/metal", "--example", "rare-metal"],
        ["init", "~/own.toml", "--prices", "~/metal/prices.csv", "--demand", "~/metal/demand.csv"],
        ["inspect", "~/metal/prices.csv"],
        ["export", "~/metal/case.toml", "--terms", "~/terms.toml", "--out", "~/a.dat", "--results", "~/b.dat"],
        ["solve", "~/a.dat", "--out", "~/report"],
        ["solve", "~/own.toml"],
        ["inspect", "~/b.dat"],
        [*HOLDBACK, "--plot", "~/chart.html"],
    ):
        assert (finished := cli(*command)).status == 0, finished.err
    forebuy.write_mosel("~/c.dat", {"C": forebuy.read_series("~/metal/prices.csv")})
    assert forebuy.read_mosel("~/c.dat").labels["C"][0] == 560
    assert forebuy.load_result("~/report").cost > 0
    assert list(Path().iterdir()) == []


def test_a_name_that_only_starts_with_a_tilde_is_kept():
    forebuy.write_mosel("~old.dat", {"C": [1]})
    assert [path.name for path in Path().iterdir()] == ["~old.dat"]


@contextmanager
def full_disk():
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (300, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("name", ["model.mps", "model.lp", "model.mos", "model.dat"])
def test_a_full_disk_leaves_the_earlier_export(name):
    case = forebuy.example("rare-metal")
    earlier = {path: path.read_bytes() for path in forebuy.export(case, name).files}
    with pytest.raises(forebuy.InputError, match="Cannot write model"), full_disk():
        forebuy.export(case, name, overwrite=True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == earlier


@pytest.mark.skipif(os.name != "posix", reason="reads POSIX rights")
def test_a_report_is_built_with_the_rights_of_any_new_folder(home):
    with pytest.raises(KeyboardInterrupt), staged(Path("report"), "solve", overwrite=False) as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) == stat.S_IMODE(home.stat().st_mode)
        raise KeyboardInterrupt
    assert list(Path("report").iterdir()) == []
