"""Register how evenhand's objects look to `print` and in a notebook. Importing `evenhand` runs this."""

from functools import partial
from importlib import import_module

from evenhand.analysis.accounts import Accounts
from evenhand.analysis.compare import Comparison
from evenhand.analysis.explain import Explanation
from evenhand.model.display import as_html, as_text
from evenhand.model.result import Result
from evenhand.report.text import result_text


def _fragment(function: str, shown: object) -> str:
    # The templates take a while to load, which only a notebook should wait for.
    return getattr(import_module("evenhand.report.html"), function)(shown)


as_text.register(Result, result_text)
as_html.register(Result, partial(_fragment, "result_fragment"))
as_html.register(Accounts, partial(_fragment, "accounts_fragment"))
as_html.register(Comparison, partial(_fragment, "comparison_fragment"))
as_html.register(Explanation, partial(_fragment, "explanation_fragment"))
