import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import evenhand as eh
from evenhand.report.html import comparison_html, result_html

ESTATE = {
    "north": {"piano": 600, "car": 300, "clock": 100},
    "south": {"piano": 200, "car": 500, "clock": 300},
}
MARKUP = '<img src=x onerror="alert(1)">&amp;{{7*7}}</style></svg>'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self._texts = [], []
        self.feed(re.sub(r"<style>.*?</style>", "", html, count=1, flags=re.DOTALL))
        self.text = " ".join("".join(self._texts).split())
        self.tags = {tag for tag, _ in self.elements}

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self._texts.append(data)

    def attribute(self, name):
        return [attributes[name] for _, attributes in self.elements if name in attributes]


def quickly_solved(agents, goods, names=None):
    values = np.random.default_rng(agents).integers(0, 100, (agents, goods))
    return eh.solve(eh.Instance(values, agents=names), method="round-robin")


def test_report_states_the_allocation_the_shares_and_the_proof():
    text = Parsed(result_html(eh.solve(ESTATE))).text
    # By hand: 600 * 800 beats 700 * 500 and 900 * 300.
    assert "north piano 60% of the whole" in text
    assert "south carclock 80% of the whole" in text
    assert "proved to be the best" in text
    assert "to north 600own 400 to south 200 800own" in text
    assert "north gets piano, worth 600 to them" in text


def test_an_unproved_result_is_not_called_best():
    report = Parsed(result_html(replace(eh.solve(ESTATE), status="time-limit", gap=0.0301)))
    assert "3.1%" in report.text
    assert "proved to be the best" not in report.text
    assert "verdict open" in report.attribute("class")


@pytest.mark.parametrize("agents", [3, 12, 50])
def test_names_stay_text_and_nothing_is_loaded(agents):
    result = quickly_solved(agents, agents - 1, [f"{MARKUP}{at}" for at in range(agents)])
    for html in (result_html(result), result._repr_html_()):
        page = Parsed(html)
        assert f"{MARKUP}2" in page.text
        assert page.tags.isdisjoint({"img", "script", "link"})
        assert not page.attribute("src") + page.attribute("onerror")
        assert {link.removeprefix("#") for link in page.attribute("href")} <= set(page.attribute("id"))
        assert not re.search(r"url\(|@import|https?:", html)


def test_control_codes_in_a_name_are_replaced():
    html = result_html(eh.solve({"a\x00\u202e\ud800b": {"x": 1}}))
    assert "a\ufffd\ufffd\ufffdb".encode() in html.encode()


def test_everybody_has_an_account_in_a_large_report_of_modest_size():
    html = result_html(quickly_solved(200, 400))
    assert Parsed(html).attribute("id") == [f"account-{at}" for at in range(200)]
    assert len(html) < 800_000


@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        (eh.Instance([[0, 0], [0, 0]]), "Puts no value on anything"),
        (eh.Instance(np.zeros((41, 2))), "Nobody puts a value on anything"),
        (eh.Instance([[5]]), "100% of the whole"),
        (eh.Instance([[1], [2], [3]]), "of those served"),
        (eh.Instance(ESTATE, entitlements=[3, 1]), "fair: 75%"),
        (eh.Instance(ESTATE, max_goods=1), "Left overclock"),
        (eh.Instance({"a": {"chair": 1}}, copies=3, max_per_agent=3), "chair x 3"),
        (eh.Instance({"a": eh.Capped({"x": 5, "y": 5}, 6), "b": {"x": 1}}), "83.3% of the whole"),
    ],
)
def test_unusual_divisions_are_reported(instance, expected):
    text = Parsed(result_html(eh.solve(instance))).text
    assert expected in text
    assert not re.search(r"\b(nan|inf|None)\b", text)


def test_notebook_view_is_short_and_keeps_its_styles_to_itself():
    html = quickly_solved(100, 100)._repr_html_()
    assert "And 60 more agents" in Parsed(html).text
    assert Parsed(html).tags.isdisjoint({"html", "body"})
    styles = re.sub(r"/\*.*?\*/", "", re.search(r"<style>(.*?)</style>", html, re.DOTALL)[1])
    assert all(rule.strip().startswith((".evenhand", "@media")) for rule in re.findall(r"([^{}]+)\{", styles))


def test_comparison_draws_each_method_in_proportion():
    comparison = eh.compare(ESTATE, objective="utilitarian")
    page = Parsed(comparison_html(comparison))
    bars = [float(at["width"][:-1]) for tag, at in page.elements if tag == "rect" and "class" not in at]
    best = (600 + 500 + 300) / 2
    assert bars == pytest.approx([99 * entry.result.welfare / best for entry in comparison.entries], abs=0.01)
    assert comparison.refused
    assert all(name in page.text and f"it {reason}." in page.text for name, reason in comparison.refused.items())


def test_a_comparison_an_explanation_and_accounts_show_themselves_in_a_notebook():
    values = {MARKUP: ESTATE["north"], "south": ESTATE["south"]}
    shown = {
        "round-robin": eh.compare(values),
        "800 → 500 worse off": eh.explain(values, MARKUP, "clock"),
        "already gets piano": eh.explain(values, MARKUP, "piano"),
        "south gets car and clock": eh.accounts(eh.solve(values)),
    }
    for words, each in shown.items():
        fragment = Parsed(each._repr_html_())
        assert words in fragment.text and not fragment.tags & {"img", "html"}
