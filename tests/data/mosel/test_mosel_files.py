import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forebuy import InputError, read_mosel, write_mosel
from forebuy.data.mosel import parser, reader
from forebuy.data.mosel.reader import looks_like_mosel


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("mosel") / "data.dat"


@pytest.fixture(scope="module")
def read(path):
    def from_text(text):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_mosel(path)

    return from_text


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("C: 1.5;", 1.5),
        ("C:[true FALSE 'true' True]", [True, False, "true", "True"]),
        (r"""C: [a-b/c.d 'x\n' "x\n\"\101\u00e9" 2010-01 '! :']""", ["a-b/c.d", r"x\n", 'x\n"Aé', "2010-01", "! :"]),
        ("C: [1 * ? 4]", [1, None, 0, 4]),
        ("C: [[1 2] [] [[3]]]", [[1, 2], [], [[3]]]),
        ("C: [(4) 5.6 6 (1) 2.3]", {4: 5.6, 5: 6, 1: 2.3}),
        ("C: [('oak' 1) 3 4 (ash 1) 5]", {("oak", 1): 3, ("oak", 2): 4, ("ash", 1): 5}),
        ("C: [(oak) 3 4]", {"oak": 3, "oak+1": 4}),
        ("C: [(1) [3 1] [2 *] (1) [* 9]]", [[3, 9], [2, None]]),
        ("C: [(1) [(0) 1 2]]", [{0: 1, 1: 2}]),
        ("C: [0x10 0x1.8p1 -inf 1e999]", [16, 3.0, -math.inf, math.inf]),
    ],
)
def test_values(read, text, value):
    assert read(text).labels == {"C": value}


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("C: [(2) 20 30 (1) 10 (4) 40]", None),
        ('\ufeff! prices\r\n"C" : [1e1 2.0E+1 ! more\r\n +30 .4e2];', None),
        ("C: [10 20 30 40]".encode("utf-16"), None),
        ("!@encoding:CP1251\n! цены\nC: [10 20 30 40]".encode("cp1251"), None),
        ("C: [[10] [20] [30] [40]]", None),
        ("C: [10 20 30 40 (2) *]", "index (2) comes again"),
        ("C: [10, 20,30 , 40]", "line 1, column 7: commas"),
        ("C: [10,20,30,40]", "commas"),
        ("C: [10 20 30 40]\nC: [1]", "line 2, column 1: 'C' appears again"),
        ("C: [10 99 30 40 (2) 20]", "last value counts"),
        ("C: [(0) 10 20 30 40]", "starts at index 0"),
        ("D: [1];\nC: [10 20 30 40]", "Mosel itself finds no label"),
        ("D: [?] C: [10 20 30 40]", "read as 0"),
        ("D: [(1 1) 1 2] C: [10 20 30 40]", "where a row ends"),
    ],
)
def test_ways_to_write_one_series(read, content, note):
    data = read(content)
    assert data.series("C").tolist() == [10, 20, 30, 40]
    assert [note in each for each in data.notes] == ([True] if note else [])


def test_one_array_of_a_shared_record(read):
    data = read("BOTH: [(2) [549 388] (1) [560 654]]")
    assert [data.series(f"BOTH[{part}]").tolist() for part in (1, 2)] == [[560, 549], [654, 388]]
    with pytest.raises(InputError, match=r"BOTH\(1\) is left unset"):
        data.series("BOTH[3]")


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("C: [10 * 30]", (1, 8), "C(2) is left unset"),
        ("C: [(1) 10\n (3) 30]", (2, 6), "C(2) is unset"),
        ("C: [(2000000000) 1]", (1, 18), "C(1) is unset"),
        ("C: ['10']", (1, 5), "the text '10'"),
        ("C: [1 true]", (1, 7), "'true'"),
        ("C: [1 nan]", (1, 7), "finite"),
        (f"C: [{'9' * 5000}]", (1, 5), "finite"),
        ("C: [1 2-3]", (1, 7), "'2-3'"),
        ("C: [560,5\n549,2]", (1, 5), "splits it at the comma"),
        ("C: [(1) 950 (2) 1,039.50]", (1, 17), "splits it at the comma"),
        ("C: [(1 1) 5]", (1, 11), "the index (1 1)"),
        ("C: [(feb) 5 (jan) 6]", (1, 11), "the index ('feb')"),
        ("C: [[1 2]]", (1, 5), "C[1] is the first"),
        ("C: 5", (1, 4), "not a series"),
        ("C: []", (1, 4), "not a series"),
        ("c: [1]", (1, 4), "case matters"),
        ("P: [1]\n", (1, 7), "without the label 'C'"),
        ("C= [1]", (1, 1), "colon"),
        ("\nC: [1 2", (2, 4), "never closed"),
        ("C: [1 2\nD: [3]", (2, 1), "Close the ["),
        ("C: [1] 2", (1, 8), "not a label"),
        ("C: [1]]", (1, 7), "in place of a label"),
        ("C:", (1, 3), "the end of the file"),
        ("C: [(1)]", (1, 8), "in place of a value"),
        ("C: [(1 5]", (1, 9), "the )"),
        ("C: [(1 1) 5 (2) 6]", (1, 13), "differs in length"),
        ("C: 'open", (1, 4), "never ends"),
        (r'C: "c:\users"', (1, 7), "not a character"),
        ("(! old !)\nC: [1]", (1, 1), "Start each comment line"),
        ("C: " + "[" * 5000, (1, 36), "more than 32 deep"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_faults_give_line_and_column(read, path, text, place, words):
    with pytest.raises(InputError) as refused:
        read(text).series("C")
    assert str(refused.value).startswith(f"{path}, line {place[0]}, column {place[1]}: ")
    assert words in str(refused.value)


def test_limits_and_unusable_files(read, tmp_path, monkeypatch):
    monkeypatch.setattr(parser, "MAX_VALUES", 3)
    monkeypatch.setattr(reader, "MAX_BYTES", 20)
    for content, words in [("C: [1 2 3]", "more than 3 values"), ("!" * 21, "over the limit"), ("", "no data")]:
        with pytest.raises(InputError, match=words):
            read(content)
    for name, words in [(tmp_path, "is not a file"), (tmp_path / "lost.dat", "does not exist")]:
        with pytest.raises(InputError, match=words):
            read_mosel(name)


def test_json_and_descriptions(read):
    data = read("n: 2 A: [(1 a) inf (1 b) * (2 a) 3] C: [1 2 3 4 5 6.5]")
    assert data.to_json() == {"n": 2, "A": {"1": {"a": "inf", "b": None}, "2": {"a": 3}}, "C": [1, 2, 3, 4, 5, 6.5]}
    assert dict(data.describe()) == {
        "n": "2",
        "A": "3 values by 2 indices, 1 unset: inf * 3",
        "C": "6 values: 1 2 3 … 6.5",
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("n: 14", True),
        ("S: [a\nb]", True),
        ("C: [1 2", True),
        ("C = [1 2]", True),
        ("C [1 2]", True),
        ("name: 'open", True),
        ("(! old !)\nn: 1", True),
        ("month,price\n2010-01,560\n", False),
        ("Source: World Bank\nUnit: [USD per kg]\nmonth,price\n2010-01,560\n", False),
        ("! saved by hand\nmonth\tPrice [USD]\n2010-01-01 00:00\t560\n", False),
        ("[spot]\nlead_time = 2\nin_transit = [1, 2]\n", False),
        ('{\n"C": [1, 2]\n}', False),
        ("PK\x03\x04", False),
        ("", False),
    ],
)
def test_mosel_data_is_known_by_its_content(path, text, expected):
    path.write_text(text)
    assert looks_like_mosel(path) is expected


def test_published_files_read(shared):
    files = sorted((shared / "files" / "mosel").iterdir())
    assert all(looks_like_mosel(file) and read_mosel(file).notes == [] for file in files)
    assert read_mosel(files[0].with_name("chess5ins.dat")).labels["RESUSE"]["Wood", 4] == 6


texts = st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=6)
scalars = st.one_of(st.none(), st.booleans(), st.integers(-(2**31), 2**31), st.floats(allow_nan=False), texts)
values = st.recursive(
    scalars,
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.integers(2, 9) | texts, inner, min_size=1, max_size=3)
        | st.dictionaries(st.tuples(texts, st.integers(-3, 3)), inner, min_size=1, max_size=3)
    ),
    max_leaves=8,
)


@settings(max_examples=100)
@given(st.dictionaries(texts, values, min_size=1, max_size=3))
def test_what_is_written_reads_back(path, labels):
    write_mosel(path, labels, overwrite=True)
    assert read_mosel(path).labels == labels


def test_damaged_files_are_read_or_refused_with_a_place(read, path):
    random = np.random.default_rng(0)
    pieces = [*"[]():*?,;!'\"\\ \n\r-.e1é", "C", "0x", "nan", "(1)", "\\u", "C:"]
    outcomes = set()
    for _ in range(1500):
        letters = list("""C: [(1) 10 2.5e1 (3) 30] ! note\n'D': [("a" 1) [1 "x\\n"] [* ?]] b: true""")
        for at in random.integers(len(letters), size=random.integers(1, 4)):
            letters[at] = random.choice(["", *pieces])
        try:
            data = read("".join(letters))
            assert json.dumps(data.to_json(), allow_nan=False) and data.describe()
            assert np.isfinite(data.series("C")).all()
            outcomes.add("read")
        except InputError as error:
            outcomes.add("refused" if str(error).startswith(f"{path}, line ") else str(error))
    assert outcomes == {"read", "refused"}


def test_arrays_and_series_are_written_densely(path):
    write_mosel(path, {"A": np.array([[1, 2], [3, 4.5]]), "my label": pd.Series([0.1, 1 / 3], [7, 8])}, overwrite=True)
    assert path.read_text() == 'A: [1 2 3 4.5]\n"my label": [0.1 0.3333333333333333]\n'


@pytest.mark.parametrize(
    "labels", [[1], {1: 2}, {"C": object()}, {"C": "\0"}, {"C": {(1, 2): 1, 3: 1}}, {"C": pd.DataFrame({"a": [1]})}]
)
def test_nothing_is_written_that_mosel_cannot_read(tmp_path, labels):
    with pytest.raises(InputError):
        write_mosel(tmp_path / "data.dat", labels)
    assert list(tmp_path.iterdir()) == []


def test_a_file_is_not_replaced_unasked(tmp_path):
    write_mosel(tmp_path / "data.dat", {"n": 1})
    with pytest.raises(InputError, match="already exists"):
        write_mosel(tmp_path / "data.dat", {"n": 2})
    assert read_mosel(tmp_path / "data.dat").labels == {"n": 1}
