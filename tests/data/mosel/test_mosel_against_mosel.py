"""Mosel reads what we write, and we read what Mosel writes."""

from pathlib import Path

import numpy as np
import pytest

from forebuy import InputError, read_mosel, write_mosel
from tests.real_mosel import run_mosel

UNTOUCHED = -99


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def through_mosel(declarations, labels, setup=""):
    """What Mosel writes after it reads in.dat, or None if it refuses."""
    Path("out.dat").unlink(missing_ok=True)
    Path("echo.mos").write_text(f"""
        model echo
        declarations
          {declarations}
        end-declarations
        {setup}
        initializations from "in.dat" {labels} end-initializations
        setparam("realfmt", "%.17g")
        setparam("zerotol", 0)
        initializations to "out.dat" {labels} end-initializations
        end-model""")
    code, _ = run_mosel("echo.mos")
    return read_mosel("out.dat") if code == 0 else None


def four_prices_in_mosel(text):
    Path("in.dat").write_bytes(text.encode())
    data = through_mosel("C: array(1..4) of real", "C", f"forall(t in 1..4) C(t) := {UNTOUCHED}")
    return data and data.labels["C"]


@pytest.mark.parametrize("seed", range(4))
def test_every_kind_of_value_survives_the_round_trip(seed):
    random = np.random.default_rng(seed)
    words = ["".join(random.choice(list("aZ 1'\"\\!*?:[(,é€\n\t\x01"), 5)) for _ in range(6)]
    reals = (random.normal(size=6) * 10.0 ** random.integers(-20, 20, 6)).tolist()
    labels = {
        "n": int(random.integers(-(10**9), 10**9)),
        "x": reals[0],
        "name": words[0],
        "flags": [True, False],
        "dense": reals,
        "sparse": {3: 1.5, 70: np.inf, -2: -0.25},
        "table": {(word, column): real for word, real in zip(words, reals, strict=True) for column in (2, 5)},
        "nested": [[1, 2], [], [3]],
        "words": [*words, "", "12", "true", "*", "inf"],
        "two arrays": {2: [reals[1], words[1]], 9: [None, words[2]]},
    }
    write_mosel("in.dat", labels)
    declarations = """
        n: integer; x: real; name: string; flags: list of boolean; dense: array(1..6) of real
        sparse: dynamic array(range) of real; table: dynamic array(set of string, set of integer) of real
        nested: list of list of integer; words: list of string
        R: range; A: dynamic array(R) of real; B: dynamic array(R) of string"""
    back = through_mosel(declarations, 'n x name flags dense sparse table nested words [A, B] as "two arrays"').labels
    assert back == labels


def test_a_dense_table_keeps_its_rows():
    write_mosel("in.dat", {"M": np.arange(6).reshape(2, 3)})
    back = through_mosel("M: array(1..2, 1..3) of integer", "M").labels["M"]
    assert back == {(row + 1, column + 1): 3 * row + column for row in range(2) for column in range(3)}


def test_random_spellings_fill_an_array_as_they_do_in_mosel():
    random = np.random.default_rng(0)
    for _ in range(60):
        words, position = [], 1
        for _ in range(random.integers(1, 8)):
            if position > 4 or random.random() < 0.3:
                position = random.integers(1, 5)
                words.append(f"({position})")
            words.append(random.choice(["*", "?", "7", "-1.5", "+.25", "3.", "2E+2", "0x1F", "010"]))
            position += 1
        text = "C: [" + "".join(word + random.choice([" ", "\t", "\r\n", ", ", "! 5 ]\n"]) for word in words) + "]"
        theirs, ours = four_prices_in_mosel(text), read_mosel("in.dat").to_json()["C"]
        cells = {str(at + 1): value for at, value in enumerate(ours)} if isinstance(ours, list) else ours
        assert [UNTOUCHED if cells.get(at) is None else cells[at] for at in "1234"] == theirs, text


@pytest.mark.parametrize("text", ["\ufeff'C' : [1 2 3 4];", "C: [1 2 3 4] C: [5 6 7 8]", "C: [[1] [2] [3] [4]]"])
def test_both_accept(text):
    assert four_prices_in_mosel(text) == read_mosel("in.dat").series("C").tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("text", ["c: [1]", "C= [1]", "C: ['10']", "C: [1 2", "(! a !) C: [1]", "C: [1;2]", "C: [(1)]"])
def test_both_refuse(text):
    assert four_prices_in_mosel(text) is None
    with pytest.raises(InputError):
        read_mosel("in.dat").series("C")
