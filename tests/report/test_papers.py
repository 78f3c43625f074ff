"""The report to sign and each person's own, and money and rules in every output."""

import datetime
import shlex
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook

import evenhand as eh
from evenhand.output import write_each
from evenhand.report.html import Report
from evenhand.report.paper import Paper
from tests.command_line import EXAMPLES, run
from tests.report.test_html import MARKUP, Parsed

VALUES = {
    "north": {"house": 8111, "boat": 50, "chair": 17},
    "south": {"house": 9222, "boat": 60, "chair": 13},
}
SETTINGS = {"payments": True, "sale_price": {"boat": 700.5}, "copies": {"chair": 4}, "max_per_agent": 4}


@pytest.fixture(scope="module")
def result():
    """By hand: each is due half of 9,222 + 700.50 + 68, which is 4,995.25."""
    return eh.solve(VALUES, **SETTINGS)


def everywhere(result, folder):
    """Return the text of `print`, a notebook, the report and the workbook."""
    eh.write(result, folder / "result.xlsx")
    book = CalamineWorkbook.from_path(str(folder / "result.xlsx"))
    cells = [cell for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python() for cell in row]
    html = result._repr_html_(), Report(result).document()
    return [str(result), *(Parsed(each).text for each in html), " ".join(map(str, cells))]


def test_every_output_has_the_sale_and_the_payments(result, tmp_path):
    for text in everywhere(result, tmp_path):
        assert all(words in text.replace(",", "") for words in ("boat is sold for 700.50", "4226.75", "chair x 4"))
    assert "south pays north 4,226.75.\nnorth receives 700.50 from the sale." in str(result)


def test_every_output_has_shares_of_goods(tmp_path):
    for text in everywhere(
        eh.solve({"a": {"cash": 8}, "b": {"cash": 8}}, divisible=True, entitlements=[3, 1]), tmp_path
    ):
        assert "75% of cash" in text and "25% of cash" in text


def test_every_output_says_what_is_cancelled_and_who_moves(tmp_path):
    values = {"a": {"chess": 2, "drama": 1}, "b": {"chess": 2, "drama": 1}, "c": {"chess": 1, "drama": 2}}
    rules = {"copies": 3, "min_copies": 2, "cancellable": True, "max_goods": 1}
    moved = eh.solve(values, keep={"a": ["chess"], "b": ["chess"], "c": ["drama"]}, **rules)
    for text in everywhere(moved, tmp_path):
        assert "Cancelled: drama (needs at least 2)." in text and "1 of 3 moved." in text
        assert "Moves from drama to chess, as drama had to be cancelled." in text
    assert all("Nobody moved." in text for text in everywhere(eh.solve(values, keep=moved, **rules), tmp_path))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_table_with_money_is_read_back(suffix, tmp_path):
    given = [EXAMPLES / "house/values.csv", "--divisible", "Savings", "--sale-price", "House=340000", "--payments"]
    table = tmp_path / f"result.{suffix}"
    assert run("solve", *given, "-o", table).status == 0
    assert run("check", given[0], table, *given[1:]).status == 0
    assert "Nobody moved." in run("solve", *given, "--keep", table).out


def test_the_flags_that_the_verdict_advises_work():
    file = EXAMPLES / "house/values.csv"
    advice = [line.split(" Add ")[1] for line in run("solve", file).out.splitlines() if " Add --" in line]
    assert len(advice) == 3
    for flags in advice:
        ran = run("solve", file, *shlex.split(flags.replace("PRICE", "320000")))
        assert ran.status == 0 and "far less" not in ran.out


def test_the_report_to_sign(result, tmp_path):
    path = tmp_path / "agreement.html"
    eh.write(result, path, title=MARKUP, date=datetime.date(2027, 3, 1), sign=True)
    page = Parsed(path.read_text(encoding="utf-8"))
    assert all(words in page.text for words in (MARKUP, "1 March 2027", "4,226.75")) and "img" not in page.tags
    assert page.attribute("class").count("signature") == 2
    assert not any(value in page.text for value in ("8,111", "9,222", "4,995"))
    eh.write(result, path, sign=True, show_values=True)
    assert "house8,1119,222" in Parsed(path.read_text(encoding="utf-8")).text


@pytest.mark.parametrize("settings", [SETTINGS, {}, {"max_goods": 1}, {"divisible": ["house"]}])
def test_a_personal_report_does_not_depend_on_the_others_values(settings):
    result = eh.solve(VALUES | {"south": VALUES["south"] | {"house": 8111}}, **settings)
    other = eh.Instance(VALUES | {"south": {"house": 1, "boat": 0, "chair": 77777}}, **settings)
    figures = {"values": result.values | {"south": 5.0}, "welfare": 1.0, "served_welfare": 1.0, "notes": ["secret"]}
    fairness = {key: not holds for key, holds in result.fairness.items()}
    changed = replace(result, instance=other, gap=0.5, status="time-limit", fairness=fairness, **figures)
    first, second = (Report(each).document(Paper(for_agent="north")) for each in (result, changed))
    assert first == second and "8,111" in first


def test_private_parts_have_no_values():
    best = eh.solve(VALUES)
    pinned = eh.solve(VALUES, required={"north": ["house"]})
    for report in (Report(best), Report(pinned, best, ("north gets house",))):
        html = "".join(report.parts(private=True).values()).replace(",", "")
        assert "house" in html and "8111" not in html and "9222" not in html and "of the whole" not in html


def test_each_agent_gets_a_file_inside_the_folder(tmp_path):
    paths = write_each(eh.solve({"../a b": {"x": 1}, "A/B": {"y": 1}, 0: {"z": 1}}), tmp_path / "new")
    assert sorted(paths) == sorted((tmp_path / "new").iterdir()) and len({path.name.lower() for path in paths}) == 3
    assert "For 0 only" in paths[2].read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "agent", "message"),
    [("a.xlsx", "north", "only for a result's report"), ("a.html", "nort", "unknown agent")],
)
def test_a_personal_report_is_never_replaced_by_everybodys(result, name, agent, message, tmp_path):
    with pytest.raises(eh.InputError, match=message):
        eh.write(result, tmp_path / name, for_agent=agent)
    assert not list(tmp_path.iterdir())


def test_accounts_and_changes_count_shares_and_payments():
    values = {"a": {"cash": 100, "ring": 20}, "b": {"cash": 100, "ring": 40}}
    best, pinned = (eh.solve(values, payments=True, required=pins) for pins in (None, {"b": ["cash"]}))
    text = Parsed("".join(Report(pinned, best, ("b gets cash",)).parts().values())).text
    assert "b gets cash and ring, and pays 70.00. In all that is worth 70 to them" in text
    assert "receives 70.00 instead of paying 30.00" in text and "Nobody would swap." in text
    assert text.count("100.00 in money") == 2
    split = eh.solve({name: {"cash": 100, "ring": 20} for name in "ab"}, divisible=["cash"], required={"a": ["ring"]})
    assert str(eh.accounts(split).agents["a"]).startswith("a gets ring, plus 40% of cash, worth 60 to them")


def pinned_report(values, **pins):
    return Report(eh.solve(values, **pins), eh.solve(values), ("a pin",))


def test_an_unfair_verdict_keeps_its_cause_and_remedies_under_pins():
    values = {name: {"house": 900, "boat": 60, "ring": 40} for name in "ab"}
    report = pinned_report(values, required={"a": ["ring"]})
    assert "house outweighs everything else" in report.parts()["division"]
    assert [each.kind for each in report.remedies] == ["payments", "sale", "share"]
    assert [each.kind for each in pinned_report(values, required={"a": ["house"]}).remedies] == ["payments"]
    report = pinned_report({name: {"boat": 50, "ring": 50} for name in "ab"}, required={"a": ["boat", "ring"]})
    assert "Without the pins, nobody gets less than their fair share." in report.parts()["division"]


def test_an_unfair_verdict_leads_on_a_terminal_and_the_table_in_a_pipe():
    file = EXAMPLES / "house/values.csv"
    assert "far less than their fair share" in run("solve", file, columns=100).out.splitlines()[0]
    assert run("solve", file).out.startswith("agent")
