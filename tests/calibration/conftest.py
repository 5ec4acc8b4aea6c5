import pytest

from tests.calibration.recordings import calibrate, clouds


@pytest.fixture(scope="session")
def decoyed():
    """Nine targets; on the sixth, the largest group is the wrong one."""
    return calibrate(clouds(decoys=[6]), pixels_per_degree=40)
