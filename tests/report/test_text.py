import numpy as np

import evenhand as eh


def test_a_printed_result_says_who_gets_what_and_what_is_proved():
    result = eh.solve({"north": {"piano": 5, "car": 3, "rug": 1}, "south": {"car": 4, "rug": 1}}, max_goods=1)
    lines = str(result).splitlines()
    assert lines[:3] == ["north: piano (worth 5)", "south: car (worth 4)", "Not handed out: rug."]
    assert "no room for more" in lines[3] and "proved to be the best" in lines[4]


def test_a_large_result_prints_briefly():
    text = str(eh.solve(np.ones((50, 1000)), method="round-robin"))
    assert "And 10 more agents." in text and len(text) < 5000


def test_an_explanation_of_ranks_speaks_of_choices(tmp_path):
    (path := tmp_path / "choices.csv").write_text("name,first choice,second choice\nA,Chess,Drama\nB,Drama,Chess\n")
    lines = str(eh.explain(eh.read(path), "A", "Drama")).splitlines()
    assert "  A gets Drama (2nd), and gives up Chess (1st): worse off." in lines
