import pytest

from tests.formats.reading import load, notes_of, refusal, settings_of, values_of

NAMES = "# NUMBER ALTERNATIVES: 4\n" + "".join(
    f"# ALTERNATIVE NAME {at}: {name}\n" for at, name in enumerate("abcd", 1)
)
CATEGORIES = NAMES + "# CATEGORY NAME 1: Yes\n# CATEGORY NAME 2: Maybe\n# CATEGORY NAME 3: No\n"


def rows(instance):
    return [list(row.values()) for row in values_of(instance).values()]


def test_borda_counts_the_goods_below_and_a_line_stands_for_its_count():
    instance = load(NAMES + "2: 3,{1, 4},2\n1: 2\n", "votes.toi")
    assert rows(instance) == [[1, 0, 3, 1], [1, 0, 3, 1], [0, 3, 0, 0]]
    assert instance.goods == tuple("abcd") and "Borda" in notes_of(instance)
    assert settings_of(instance)["forbidden"] == {}


def test_the_older_layout_and_numbering_from_0_give_the_same_ranks():
    older = "4\n1,a\n2,b\n3,c \n4,d\n3,3,2\n2,3,{1,4},2\n1,2\n"
    from_0 = "".join(f"# ALTERNATIVE NAME {at}: {name}\n" for at, name in enumerate("abcd")) + "2: 2,{0,3},1\n1: 1\n"
    for instance in (load(older, "votes.toi"), load(from_0, "votes.toi")):
        assert instance.goods == tuple("abcd") and "Warning: the header" not in notes_of(instance)
        assert instance.ranks.tolist() == [[2, 3, 1, 2], [2, 3, 1, 2], [0, 1, 0, 0]]


def test_scores_by_rank():
    assert rows(load(NAMES + "1: 4,1,2,3\n", "votes.soc", scores="5,3")) == [[3, 0, 0, 5]]
    assert rows(load(NAMES + "1: 4,1\n1: 2\n", "votes.soi", values="ranks")) == [[1, 0, 0, 2], [0, 2, 0, 0]]


@pytest.mark.parametrize("scores", ["5,3,1", [5, 3, 1], "no=1,YES=5,maybe=3"])
def test_a_good_left_out_of_every_category_is_forbidden(scores):
    instance = load(CATEGORIES + "1: {1,2},{},4\n", "bids.cat", scores=scores)
    assert rows(instance) == [[5, 5, 0, 1]]
    assert settings_of(instance)["forbidden"] == {"voter 1": ["c"]}


@pytest.mark.parametrize(("scores", "expected"), [(None, [1, 0, 0, 0]), ("5,3", [5, 3, 0, 3]), ("5,3,9", [5, 3, 0, 3])])
def test_a_category_called_conflict_forbids(scores, expected):
    instance = load(CATEGORIES.replace("No", "Conflict") + "1: 1,{2,4},3\n", "bids.cat", scores=scores)
    assert rows(instance) == [expected]
    assert settings_of(instance)["forbidden"] == {"voter 1": ["c"]}


def test_wrong_counts_give_a_warning_and_the_content_tells_the_format():
    instance = load("# DATA TYPE: soi\n# NUMBER VOTERS: 9\n" + NAMES.replace(": 4", ": 7") + "1: 4\n", "standard input")
    assert rows(instance) == [[0, 0, 0, 3]]
    assert notes_of(instance).count("Warning: the header says") == 2


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (CATEGORIES + "1: 1,2,5\n", {}, "line 9: there is no alternative 5"),
        (CATEGORIES + "1: 1,2,{3,1}\n", {}, "line 9: alternative 1 is listed twice"),
        (CATEGORIES + "1: 1,{2,3\n", {}, "line 9: expected"),
        (CATEGORIES + "1: 1,2\n", {}, "line 9: 2 categories"),
        (CATEGORIES + "1: 1,2,3\n", {"scores": "5,3"}, "2 numbers for 3 categories"),
        (CATEGORIES + "1: 1,2,3\n", {"scores": "yes=5,mabye=3,no=1"}, "did you mean 'Maybe'"),
        (CATEGORIES + "1: 1,2,3\n", {"scores": "5,x,1"}, "--scores: 'x' is not a number"),
        (CATEGORIES + "1: 1,2,3\n", {"scores": "5,-3,1"}, "negative"),
        (CATEGORIES + "99999999999: 1,2,3\n", {}, "too large"),
        ("1000000: 1,2\n", {}, "too large"),
        ("# NUMBER ALTERNATIVES: 7000\n# NUMBER CATEGORIES: 1\n7000: 1\n", {}, "too large"),
        ("# NUMBER ALTERNATIVES: 999999999\n1: 1\n", {}, "too large"),
        ("# ALTERNATIVE NAME 0: a\n1: 1\n", {}, "no alternative 1; they run from 0 to 0"),
        (CATEGORIES, {}, "no agents"),
    ],
)
def test_refusals(content, options, cause):
    assert cause in refusal(content, "bids.cat", **options)
