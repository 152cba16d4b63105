import pytest

from fgpdsl.solvers.session import Session


@pytest.fixture(params=["cbc", "highs"])
def session(request):
    with Session(request.param) as session:
        yield session
