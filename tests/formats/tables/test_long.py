import pytest
from scipy.sparse import issparse

from evenhand.model.instance import data_of
from tests.formats.reading import VALUES, load, notes_of, refusal, settings_of, values_of

ROWS = "north,piano,500\nnorth,car,300\nnorth,clock,200\nsouth,piano,400\nsouth,clock,600\n"
LONG = "agent,good,value\n" + ROWS


def reordered(text, order):
    return "\n".join(",".join(line.split(",")[at] for at in order) for line in text.splitlines())


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        ROWS,
        "Bidder,Submission,Bid\n" + ROWS,
        "from,to,how much\n" + ROWS,
        "Name,Item,Euros\n" + ROWS,
        "Our bids\n\n" + LONG,
        "Details,Values,\n" + LONG,
        reordered(LONG, (1, 0, 2)),
        reordered(LONG, (2, 1, 0)),
        LONG.replace(",", ";"),
        LONG.replace(",", " "),
        LONG.replace("\n", ",remark\n"),
        LONG + "Total,,2000\n",
        LONG + "north,Total,1000\nTotal,piano,900\n",
        LONG + "\n* as agreed\n",
    ],
)
def test_each_form_gives_the_same_sparse_values(content):
    instance = load(content)
    assert values_of(instance) == VALUES
    assert issparse(data_of(instance).matrix)
    assert "long form" in instance.notes[0]


def test_a_large_table_is_never_dense():
    size = 12_000  # its square is above the limit on cells
    instance = load("agent,good,value\n" + "".join(f"{at:05},{at}.0,{at + 1}\n" for at in range(size)))
    assert (data_of(instance).matrix.shape, data_of(instance).matrix.nnz) == ((size, size), size)
    assert instance.value("09000", ["9000.0"]) == 9001


@pytest.mark.parametrize(
    ("scores", "yes", "maybe"),
    [(None, 2, 1), ("YES=5, maybe=3", 5, 3), ({"yes": 5, "maybe": 3, "no": 0}, 5, 3), ("5,3,1", 5, 3), ([5, 3], 5, 3)],
)
def test_words_get_scores_and_a_conflict_forbids(scores, yes, maybe):
    instance = load("reviewer,paper,bid\nr1,7,maybe\nr1,8,conflict\nr2,7,Yes\n", scores=scores)
    assert values_of(instance) == {"r1": {"7": maybe, "8": 0}, "r2": {"7": yes, "8": 0}}
    assert settings_of(instance)["forbidden"] == {"r1": ["8"]}
    assert ("Borda" in notes_of(instance)) == (scores is None)


def test_ranks_are_not_taken_for_values():
    ranks = "student,project,rank\ns,a,1\ns,b,2\nt,c,1\nt,a,1\nt,b,3\n"
    assert values_of(load(ranks)) == {"s": {"a": 2, "b": 1, "c": 0}, "t": {"a": 1, "b": 0, "c": 1}}
    assert values_of(load(ranks, scores="9,4")) == {"s": {"a": 9, "b": 4, "c": 0}, "t": {"a": 9, "b": 0, "c": 9}}


def test_settings_come_as_rows_or_as_columns():
    as_rows = load(LONG + "north,entitlement,2\ncopies,clock,0\n")
    as_columns = load("agent,good,value,entitlement,copies\nnorth,piano,1,2,\nnorth,car,1,2,\nsouth,clock,1,1,0\n")
    for instance in (as_rows, as_columns):
        assert (settings_of(instance)["entitlements"], settings_of(instance)["copies"]) == ([2, 1], [1, 1, 0])


@pytest.mark.parametrize(
    ("content", "options", "parts"),
    [
        (LONG + "north,car,5\n", {}, ["cell B7", "duplicate pair", "row 3"]),
        (LONG + "nroth,car,conflict\n", {}, ["cell A7", "did you mean 'north'"]),
        (LONG + "south,clocks,conflict\n", {}, ["did you mean 'clock'"]),
        (LONG + "suoth,max_goods,1\n", {}, ["did you mean 'south'"]),
        (LONG + "South,car,1\n", {}, ["letter case"]),
        (LONG + "south.,car,1\n", {}, ["spell one agent one way"]),
        (LONG + "ｓｏｕｔｈ,car,1\n", {}, ["spell one agent one way"]),
        (LONG + ",car,1\n", {}, ["cell A7", "agent is missing"]),
        (LONG + "south,car,-1\n", {}, ["cell C7", "'south'", "'car'", "--clip-negative"]),
        (LONG + "south,car\n", {}, ["row 7", "ragged"]),
        (LONG + "Total,,1999\n", {}, ["cell C7", "--totals"]),
        ("agent,good,value\n", {}, ["no agents"]),
        ("agent,good,bid\nn,a,keen\n", {}, ["cell C2", "--scores"]),
        ("agent,good,bid\nn,a,yes\nn,b,maybe\n", {"scores": "yes=5,mabye=3"}, ["cell C3", "no score"]),
        (LONG, {"scores": "yes=5"}, ["--scores", "only numbers"]),
        (LONG, {"scores": "5,3"}, ["cell C2", "ranks"]),
        ("agent,good,value,entitlement\nn,a,1,2\nn,b,1,3\n", {}, ["cell D3", "differs"]),
        ("side,colour,size\nn,red,1\ns,blue,2\n", {}, ["--layout long", "--layout wide"]),
        ("agent,paper,pen\nn,1,5\nn,2,3\n", {}, ["--layout long", "--layout wide"]),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(content, options, parts):
    message = refusal(content, **options)
    assert [part for part in parts if part not in message] == [], message


def test_options_settle_three_columns():
    content = "side,colour,size\nn,red,1\ns,blue,2\n"
    assert values_of(load(content, layout="wide")) == {"n": {"size": 1}, "s": {"size": 2}}
    assert values_of(load(content, layout="long")) == {"n": {"red": 1, "blue": 0}, "s": {"red": 0, "blue": 2}}
    assert load(content, layout="long", agents_in="columns").agents == ("red", "blue")
    assert load("item,description,north\na,red,1\nb,blue,2\n").agents == ("north",)


def test_a_name_used_once_that_is_near_another_gets_a_warning():
    assert "Warning: the agent 'suoth' has only one value; did you mean 'south'?" in load(LONG + "suoth,car,1\n").notes
