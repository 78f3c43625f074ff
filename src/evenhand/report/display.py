"""Register how evenhand's objects look to `print` and in a notebook. Importing `evenhand` runs this."""

from evenhand.model.display import as_html, as_text
from evenhand.model.result import Result
from evenhand.report.text import result_text

as_text.register(Result, result_text)


@as_html.register
def _result_html(result: Result) -> str:
    # The templates take a while to load, which only a notebook should wait for.
    from evenhand.report.html import result_fragment

    return result_fragment(result)
