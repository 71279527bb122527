import json

import pytest


@pytest.fixture
def gappy(tmp_path):
    path = tmp_path / "prices.dat"
    path.write_text("Prices\nMonat;Zinn\x1b[2J;Zink\nJan 2021;1,5;7\nFeb 2021;2,5;7\nApr 2021;4,5;7\n")
    return path


def test_json_holds_the_series_and_notes_go_to_standard_error(cli, gappy):
    finished = cli("inspect", gappy, "--column", "2", "--fill", "previous", "--json")
    assert finished.json["series"] == {"2021-01": 1.5, "2021-02": 2.5, "2021-03": 2.5, "2021-04": 4.5}
    assert "1 missing month filled" in " ".join(finished.err.split())


def test_gap_ends_with_status_2_after_showing_what_was_understood(cli, gappy):
    finished = cli("inspect", gappy, "--column", "2")
    shown = " ".join(finished.out.split())
    for fact in ("semicolon", "Header row 2", "Other columns 'Zink'", "decimal comma", "Gaps 2021-03", "2021-04 4.5"):
        assert fact in shown
    assert (finished.status, "\x1b" in finished.out + finished.err) == (2, False)
    assert "--fill previous" in finished.err
    assert cli("inspect", gappy, "--column", "2", "--json").out == ""


def test_bad_flag_and_missing_file(cli, gappy):
    assert "aggregate is 'median'" in cli("inspect", gappy, "--aggregate", "median").err
    assert cli("inspect", gappy.with_name("absent.csv")).status == 2


def test_mosel_data_file(cli, tmp_path):
    (tmp_path / "model.txt").write_text("! prices\nC: [10 20]\nV: 1.5\n")
    assert cli("inspect", tmp_path / "model.txt", "--json").json["labels"] == {"C": [10, 20], "V": 1.5}
    assert "V" in cli("inspect", tmp_path / "model.txt").out


def test_real_and_typical_files(cli, shared):
    for name, expected in json.loads((shared / "files" / "expected.json").read_text()).items():
        flags = [f"--{key}={expected[key]}" for key in ("column", "sheet", "aggregate") if key in expected]
        finished = cli("inspect", shared / "files" / name, "--json", *flags)
        if "refused" in expected:
            assert finished.status == 2, name
        else:
            assert {month: finished.json["series"][month] for month in expected["values"]} == expected["values"], name


def test_files_from_the_field(cli, shared):
    folder = shared / "files" / "field"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        if "values" in expected:
            command = ("inspect", folder / name, "--json", *expected["flags"])
            assert expected.get("must_name", "") in " ".join(cli(*command).err.split()), name
            finished = cli(*command, *expected.get("settled_by", []))
            assert finished.status == 0, finished.err
            assert {month: finished.json["series"][month] for month in expected["values"]} == expected["values"], name


def test_a_case_shows_its_offers_as_they_were_read(cli, tmp_path):
    cli("init", tmp_path, "--example", "copper-offers")
    case = tmp_path / "case.toml"
    read = cli("inspect", case, "--json").json
    assert [(each["name"], each["take"]) for each in read["offers"]] == [("Mill A", [0.85, 1.15]), ("Mill B", [1, 1])]
    assert [each["series"] for each in read["files"]] == ["prices", "demand", "curve"]
    assert "8,650" in cli("inspect", case).out
    assert "--header-row is for a data file" in cli("inspect", case, "--header-row", 0).err
