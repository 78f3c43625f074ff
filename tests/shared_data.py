"""Public data sets that sit beside the checkout. Tests that need them skip when they are absent."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data"


def data_file(name):
    path = FOLDER / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not present")
    return path
