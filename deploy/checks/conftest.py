import os
import socket
import subprocess

import pytest

pytest.register_assert_rewrite("tests.probes")


@pytest.fixture(scope="session", autouse=True)
def own_network():
    """The checks change the network, so they refuse any but the empty one that `run` makes."""
    if os.getppid() != 1 or [name for _, name in socket.if_nameindex() if name[:2] in ("et", "en")]:
        pytest.exit("start this with deploy/checks/run", 2)
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
