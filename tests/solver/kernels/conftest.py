import pytest


@pytest.fixture(params=[False, True], ids=["plain", "compiled"])
def compiled(request):
    return request.param
