import gc
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from thermosweep_core.host import ONE_THREAD

os.environ.update(ONE_THREAD)
# A shell's background job ignores Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.probes")


def pytest_collection_finish():
    gc.freeze()  # or every full collection searches all the libraries that the tests import


@pytest.fixture
def machine():
    """Somewhere to run the command line, with no service."""
    from tests.deployment import Machine

    with Machine() as machine:
        yield machine
        print(machine.log())


@pytest.fixture
def deployment():
    """Not yet started: see `Deployment.up`. Its leases are short, so that faults heal quickly."""
    from tests.deployment import Deployment

    with Deployment(lease_seconds=3, chunk_seconds=0.2) as deployment:
        yield deployment
        print(deployment.log("[sw][eo]*"))


@pytest.fixture(scope="session")
def shared():
    """A running service and one worker of two slots, for tests that break nothing."""
    from tests.deployment import Deployment

    with Deployment(chunk_seconds=0.2) as deployment:
        yield deployment.up()
