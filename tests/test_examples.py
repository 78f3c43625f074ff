import runpy

import pytest

import evenhand as eh
from tests import brute_force
from tests.command_line import EXAMPLES, solved

#: It needs fairpyx, and is run by that package's tests.
ELSEWHERE = {"with_fairpyx.py"}


def variables_of(script):
    return runpy.run_path(str(EXAMPLES / script), run_name="__main__")


@pytest.mark.parametrize("script", sorted({path.name for path in EXAMPLES.glob("*.py")} - ELSEWHERE))
def test_each_script_runs_to_a_result_that_checks(script, capsys):
    variables = variables_of(script)
    assert capsys.readouterr().out
    for result in variables.get("results") or [variables["result"]]:
        assert result.status == "optimal"
        assert eh.check(result.instance, result).ok


def test_the_mixed_instance_is_solved_to_the_optimum():
    file = EXAMPLES / "studio.json"
    assert solved(file)["welfare"] == pytest.approx(brute_force.best(eh.read(file)).welfare)


def test_the_timetable_gives_the_same_problem_as_the_instance_file():
    from_file = solved(EXAMPLES / "course-seats.json")
    assert variables_of("course_seats.py")["result"].welfare == pytest.approx(from_file["welfare"])
    clashes = [{"Algorithms", "Biology"}, {"Ceramics", "Drama"}, {"Drama", "Economics"}]
    assert not any(clash <= set(courses) for clash in clashes for courses in from_file["allocation"].values())
