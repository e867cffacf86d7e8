"""Layouts that are easy to misread."""

import math

import pytest

from divcli.errors import DataError

WAITS = {"wait": [1.5, 2.5, 3.5]}


@pytest.mark.parametrize(
    "text",
    [
        "wait\n1.5\n2.5\n3.5",
        "Results\n\nwait\n1,5\n2,5\n3,5\n",
        "sep=;\nsite;wait\na;1,5\nb;2,5\nc;3,5\n",
        "Waits, March\nsite,wait\na,1.5\nb,2.5\nc,3.5\n",
        "site,wait\n,(min)\na,1.5\nb,2.5\nc,3.5\n",
        "site,wait\na,1.5,\nb,2.5,\nc,3.5,\n",
        "site, wait\na, 1.5\nb, 2.5\nc, 3.5\n\nSource: our own survey\n",
        "site,wait\n#1,1.5\nb,2.5\n# a comment, 9\n#3,3.5\n",
        "site,wait\n#1,1.5\n#2,2.5\n#3,3.5\n",
        'note,wait\n"two\n# lines",1.5\n5" pipe,2.5\n"a ""b"", c",3.5\n',
        '"a\nnote",wait\nx;1,1.5\nx;2,2.5\nx;3,3.5\n',
        'site wait\n"New York" 1.5\nOslo\t2.5\n  Rome   3.5  \n',
        "site  wait\n----  ----\na  1.5\nb  2.5\nc  3.5\n",
        "\ufeffwait\n1.5\n\ufeffwait\n2.5\n3.5\n\x1a",
        "Samples,3\n\nsite,wait\na,1.5\nb,2.5\nc,3.5\n",
        "wait\r\r\n1.5\r\r\n2.5\r\r\n3.5\r\r\n",
        "% made by a solver\n% wait\n1.5\n2.5\n3.5\n",
        "wait\n150%\n250%\n350%\n",
        "site;wait\na;1,50 €\nb;2,50 €\nc;3,50 €\n",
        "site,wait\n-,-\na,1.5\nb,2.5\nc,3.5\n",
        "site\twait\n5s\t10n\na\t1.5\nb\t2.5\nc\t3.5\n",
        "```csv\nsite,wait\na,1.5\nb,2.5\nc,3.5\n```",
        "Here they are:\n```\nwait\n1.5\n2.5\n3.5\n```\n",
        "```\n| site | wait |\n|---|--:|\n| a | 1.5 |\n| b | 2.5 |\n| c | 3.5 |\n```\n",
        "wait\n１．５\n２.５\n\u3000３．５\n",
        "site,wait\na\0,1.5\nb,2.5\nc,3.5\n",
    ],
)
def test_the_same_three_values(read, text):
    assert read(text) == WAITS


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x\n1.0-100\n\u22122\n1.5d2\n+inf\n", [1e-100, -2, 150, math.inf]),
        ('x,y\n"1,23,456.5",a\n(2.5),b\n1\'000,c\n', [123456.5, -2.5, 1000]),
        ("x;y\n1.234;0,5\n784;1,5\n", [1234, 784]),
        ('"x"\n4,5\n7,25\n', [4.5, 7.25]),
        ('"x"\n"1",4.5\n"2",7.25\n', [4.5, 7.25]),
        ("x\n1.125\n2.375\n", [1.125, 2.375]),
        ("x\n784.08\n1,119.73\n", [784.08, 1119.73]),
        ("x,y\nTRUE,1\nfalse,2\n", [1, 0]),
        ("x,y\n1,5\n#2,6\n3,7\n", [1, 3]),
        ("x,y\n1,5\n2,7\n3", [1, 2]),
        ("x;y\n" + "1;a\n" * 500 + "1.234,5;b\n", [1] * 500 + [1234.5]),
    ],
)
def test_spellings(read, text, values):
    assert read(text, "x") == {"x": values}


def test_a_column_that_starts_empty_is_still_numeric(read):
    assert list(read("x,late,note\n" + "1,,\n" * 900 + "1,2.5,ok\n" * 100)) == ["x", "late"]


def test_row_indices_are_not_picked(read):
    assert read(",Unnamed: 0,rownames,x\n0,0,1,1.5\n1,1,2,2.5\n") == {"x": [1.5, 2.5]}


def test_names_that_are_numbers(read):
    assert read(",0\n0,1.5\n1,2.5\n") == {"0": [1.5, 2.5]}
    assert read("0,1,2\n1.5,2.5,3.5\n0,1,2\n4.5,5.5,6.5\n", "1") == {"1": [2.5, 5.5]}
    assert read("id,2020,2021\n1,1.5,2.5\n2,3.5,4.5\n", "2021") == {"2021": [2.5, 4.5]}
    assert read("1st,2nd\n1,2\n3,4\n") == {"1st": [1, 3], "2nd": [2, 4]}
    assert read("# a,b\n1,2\n3,4\n") == {"a": [1, 3], "b": [2, 4]}
    assert read("7\n1.5\n", header=True) == {"7": [1.5]}
    assert read("0,1\n0.1,0.9\n", header=False) == {"1": [0, 0.1], "2": [1, 0.9]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x;y\n1.234;a\n784;b\n", ["line 2", "1.234", "--decimal ."]),
        ('x,y\n784,a\n"1,234",b\n', ["line 3", "--decimal ,"]),
        ("x\n784\n1.234\n", ["line 3", "--decimal"]),
        ("0,1\n0.1,0.9\n0.2,0.8\n", ["line 1", "--no-header"]),
        ("x,y\n1,784,08\n2,628,49\n", ["line 1", "2 cells", "--decimal"]),
        ('"x","y"\n1,784,08\n2,628,49\n', ["line 1", "2 cells"]),
        ("x,y\n1,oops\n2,3\n4,5\n", ["line 2", "'oops'"]),
        ("x,y\noops,oops\n2,3\n4,5\n", ["line 2", "'oops'"]),
        ("x\n1.2.3\n2\n3\n", ["line 2", "'1.2.3'"]),
        ("1\n2\noops\n3\n", ["line 3", "'oops'"]),
        ("x\n1\n2\n12%\n", ["line 4", "'12%'"]),
        ("x,y\n1.5,1\n#DIV/0!,2\n2.5,3\n", ["line 3", "#DIV/0!"]),
        ("x;y\n1,5;a\n2,5;b\n3.5;c\n", ["line 4", "'3.5'"]),
        ("x,y\n1,2\n3\n4,5\n", ["line 3", "1 cell,"]),
        ("x y z\n1 2 3\n4   6\n7 8 9\n", ["line 3", "2 cells"]),
        ('x,y\n1,a\n2,"b\n3,c\n4,d\n', ["line 3", "never closed"]),
        ("x,y\n1,2\n3,4\ny,x\n5,6\n", ["line 4", "'y'"]),
        ("a,oops,2.5\nb,1.5,3.5\nc,2.5,4.5\n", ["line 1", "--no-header"]),
        ("x\noops\n1\n2\n", ["line 2", "'oops'", "--skip"]),
    ],
)
def test_what_is_doubtful_is_refused(read, text, words):
    with pytest.raises(DataError) as raised:
        read(text)
    assert all(word in str(raised.value) for word in words), str(raised.value)


def test_a_header_that_is_insisted_on_must_fit(read):
    with pytest.raises(DataError, match="1 cells, but the rows have 2"):
        read("title\nx\n1\t2\n3\t4\n", skip=1, header=True)


def test_overrides_settle_it(read):
    assert read("x;y\n1.234;a\n784;b\n", decimal=",") == {"x": [1234, 784]}
    assert read("x;y\n1.234;a\n784;b\n", decimal=".") == {"x": [1.234, 784]}
    assert read("3\n1:2\n3:4\n", skip=1, delimiter=":") == {"1": [1, 3], "2": [2, 4]}
    assert read("время\n1\n2\n".encode("cp1251"), encoding="cp1251") == {"время": [1, 2]}


@pytest.mark.parametrize(
    ("ending", "n", "warnings"),
    [
        ("21,12.500", 21, set()),
        ("21,12.5", 20, {"truncated_line"}),
        ("21,1.2e", 20, {"truncated_line"}),
        ("21,12.5\n", 21, set()),
        ("Total,250.000\n", 20, {"summary_row"}),
    ],
)
def test_the_last_line(run, write, ending, n, warnings):
    rows = "".join(f"{i},{i * 7 % 11}.250\n" for i in range(20))
    outcome = run("inspect", write("x.csv", f"run,wait\n{rows}{ending}"), "-c", "wait", "--json")
    assert (outcome.results[0]["details"]["n"], outcome.warnings) == (n, warnings)


def test_an_error_deep_in_a_million_lines_names_its_line(run, write):
    top = '# comment\nA title\n\nrun,wait,note\n1,1.5,"two\nlines"\n'
    block = "2,2.5,a\n" * 99_998 + "# checkpoint\n\n"
    path = write("big.csv", top + block * 9 + "3,oops,b\n" + block)
    outcome = run("inspect", path, "-c", "wait")
    assert outcome.code == 1
    assert f"{path}, line 900007: 'oops'" in outcome.err


def test_warm_up_is_left_out_of_each_chain(read):
    top = "# num_warmup = 3\n# save_warmup = 1\n# thin = 2\nlp__,x\n0,90\n0,91\n"
    assert read((top + "# Adaptation terminated\n0,1\n0,2\n") * 2, "x") == {"x": [1, 2, 1, 2]}
    assert read(top + "0,1\n0,2\n", "x") == {"x": [1, 2]}  # adaptation was off
    with pytest.raises(DataError, match="no rows"):
        read(top + "# Adaptation terminated\n", "x")


@pytest.mark.parametrize(
    "content", [b"\x1f\n\ne", b"(", b"(\n\xef\xbb\xbf;\n\t\xff", b"a(b c\nd\n0"]
)
@pytest.mark.parametrize("option", [("--delimiter", " "), ("--no-header",)])
def test_lines_without_cells_are_refused(run, write, content, option):
    outcome = run("inspect", write("x", content), *option)
    assert (outcome.code, outcome.err[:6]) == (1, "error:")


def test_full_width_commas_between_columns(read):
    assert read("x\uff0cy\n12\uff0c1\n14\uff0c2\n") == {"x": [12, 14], "y": [1, 2]}
    assert read("site\uff0cy\na\uff0c1.5\nb\uff0c2\n") == {"y": [1.5, 2]}
    assert read("x\n12\uff0c5\n14\uff0c25\n") == {"x": [12.5, 14.25]}


def test_a_currency_in_the_row_of_units(read):
    assert read("site,n,cost\n,-,$\na,1,2.5\nb,3,4.5\n") == {"n": [1, 3], "cost": [2.5, 4.5]}
