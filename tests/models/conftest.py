import pytest

from fairness_core.models import tasks


@pytest.fixture
def one_thread():
    """As the study runs a model. On a few rows, more threads only wait for each other."""
    with tasks.steady():
        yield
