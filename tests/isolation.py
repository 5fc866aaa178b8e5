"""Runs a command in a network namespace that has only loopback, since MPI may open ports."""

import fcntl
import os
import shlex
import socket
import struct
import subprocess
import sys
import sysconfig
from functools import cache

_SIOCSIFFLAGS, _UP = 0x8914, 1


@cache
def isolated():
    """What to put before a command; nothing where the machine allows no namespace."""
    for options in ("--net", "--net --map-root-user"):
        prefix = ["unshare", *options.split(), sys.executable, "-I", "-S", __file__]
        try:
            if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
                return prefix
        except FileNotFoundError:
            break
    return []


def mpi_launcher(program="mpiexec.gforker", options="-n {ranks}"):
    launcher = f"{sysconfig.get_path('scripts')}/{program}"
    return f"{shlex.join([*isolated(), launcher])} {options}"


if __name__ == "__main__":
    with socket.socket() as control:
        fcntl.ioctl(control, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _UP))
    os.execvp(sys.argv[1], sys.argv[1:])
