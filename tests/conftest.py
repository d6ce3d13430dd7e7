import signal

import pytest
from hypothesis import settings

from coordinator.cluster.ray_session import ray_session

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background inherits that it is ignored


def pytest_addoption(parser):
    parser.addoption("--rewrite", action="store_true", help="regenerate the protocol transcripts")


@pytest.fixture(scope="module")
def shared_ray():
    """One real Ray for all the tests of a module."""
    with ray_session():
        yield
