"""How objects show themselves to `print` and in a notebook.

The objects only ask. `evenhand.report.display` registers the answers, so that no layer imports from one above it.
"""

from functools import singledispatch


@singledispatch
def as_text(shown: object) -> str:
    return repr(shown)


@singledispatch
def as_html(shown: object) -> str | None:
    return None


class Displayed:
    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str | None:
        return as_html(self)
