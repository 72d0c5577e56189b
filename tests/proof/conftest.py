import pytest

from spps_mp.balls.precision import precision


@pytest.fixture(autouse=True)
def working_precision():
    with precision(200):
        yield
