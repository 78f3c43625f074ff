import pytest

from tests.formats.reading import load, notes_of, refusal, values_of


def table(cells, separator):
    goods = [f"g{at}" for at in range(len(cells))]
    return separator.join(["agent", *goods]) + "\n" + separator.join(["n", *(f'"{cell}"' for cell in cells)])


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1.250,50", "1.250", "3"], ";", [1250.5, 1250, 3]),
        (["$1,250.50", "$1,250", "$ -"], ",", [1250.5, 1250, 0]),
        (["1 250", "1\xa0250,5", "2\u202f000\xa0€"], ";", [1250, 1250.5, 2000]),
        (["1'250.5", "CHF 20.-", "1,25,000"], ";", [1250.5, 20, 125000]),
        (["35%", "7 %", "0", "-", "–"], ",", [0.35, 0.07, 0, 0, 0]),
        (["1/3", "½", ".5", "5.", "+2", "1e-9", "1.5E+12"], ",", [1 / 3, 0.5, 0.5, 5, 2, 1e-9, 1.5e12]),
        (["１２．５", "٣٥", "20 pts"], ",", [12.5, 35, 20]),
        (["0,125", "1,250"], ";", [0.125, 1.25]),
        (["1.250.000", "1.250"], "\t", [1250000, 1250]),
        (["1,250", "300"], ",", [1250, 300]),
        (["1.125", "3"], ",", [1.125, 3]),
        (["1.125", "2.500"], "\t", [1.125, 2.5]),
    ],
)
def test_numbers_as_typed(cells, separator, expected):
    assert list(values_of(load(table(cells, separator)))["n"].values()) == expected


@pytest.mark.parametrize(
    ("cells", "separator", "point", "comma"),
    [(["1.250", "3"], ";", 1.25, 1250), (["1,250", "3"], "\t", 1250, 1.25), (["1.250", "300"], ",", 1.25, 1250)],
)
def test_an_ambiguous_mark_is_settled_by_the_option(cells, separator, point, comma):
    content = table(cells, separator)
    assert all(part in refusal(content) for part in ("cell B2", "--decimal point", "--decimal comma"))
    assert [load(content, decimal=mark).value("n", ["g0"]) for mark in ("point", "comma")] == [point, comma]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1.5", "2,5"], "one style"),
        (["35%", "40"], "same unit"),
        (["$5", "€5"], "same unit"),
        (["(5)", "1"], "negative"),
        (["−5", "1"], "negative"),
        (["1 2", "1"], "not a number"),
        (["1_000", "1"], "not a number"),
        (["1/0", "1"], "not a number"),
    ],
)
def test_doubtful_numbers_are_refused(cells, cause):
    assert cause in refusal(table(cells, ";"))


def test_names_do_not_decide_the_style():
    assert values_of(load("agent;1.5;b\n2.5;1.250;0,5\n")) == {"2.5": {"1.5": 1250, "b": 0.5}}


def test_a_guess_from_the_separator_is_stated():
    assert "'1,250' was read as 1250" in notes_of(load(table(["1,250", "3"], ",")))
