"""A worker's cable is pulled in mid-study: `deploy/checks/run partition`.

The service, Redis, the store and two workers each have a network namespace, joined by a bridge.
The cut drops packets and resets nothing. Needs iproute2, and takes about a minute.
"""

import subprocess
import time
from collections import Counter
from pathlib import Path

import psutil
import pytest

import thermosweep as ts
from tests.deployment import (
    BIN,
    COMMAND,
    REDIS_PASSWORD,
    TOKEN,
    Machine,
    s3_environment,
    until,
)
from tests.probes import assert_whole, calls, probe
from thermosweep._local.programs import redis_server

# Loopback addresses, which no router would pass on, made to travel over the bridge.
HOSTS = {
    name: f"127.77.0.{number}"
    for number, name in enumerate(["client", "service", "redis", "store", "steady", "cut"], 1)
}


def shell(script):
    subprocess.run(["sh", "-ec", script], check=True)


def address(host, device):
    return (
        "ip link set lo up; ip address del 127.0.0.1/8 dev lo; ip address add 127.0.0.1/32 dev lo;"
        f" echo 1 > /proc/sys/net/ipv4/conf/{device}/route_localnet;"
        f" ip address add {HOSTS[host]}/24 dev {device}; ip link set {device} up"
    )


@pytest.fixture
def site(request):
    Path("/run/netns").mkdir(exist_ok=True)
    shell(
        f"mount -t tmpfs none /run/netns; ip link add hub type bridge; {address('client', 'hub')}"
    )
    for host in list(HOSTS)[1:]:
        shell(
            f"ip netns add {host};"
            f" ip link add name to-{host} type veth peer name wire netns {host};"
            f" ip link set to-{host} master hub up;"
            f" ip netns exec {host} sh -ec '{address(host, 'wire')}'"
        )
    redis_url = f"redis://:{REDIS_PASSWORD}@{HOSTS['redis']}:6379/0"
    with Machine(redis_url=redis_url, token=TOKEN, store="s3://sweeps/store") as machine:
        machine.env |= s3_environment(8333) | {"AWS_ENDPOINT_URL": f"http://{HOSTS['store']}:8333"}
        yield machine
        if request.session.testsfailed:
            print(machine.log("service"), machine.log("cut"))


def start_all(site):
    """The process of each host."""
    commands = {
        "redis": f"{redis_server()} --bind {HOSTS['redis']} --requirepass {REDIS_PASSWORD}",
        "store": f"{BIN / 'weed'} server -dir=. -ip=127.0.0.1 -ip.bind=127.0.0.1"
        " -master.telemetry=false -master.volumeSizeLimitMB=64 -volume.max=50"
        f" -s3 -s3.ip.bind={HOSTS['store']} -s3.port.iceberg=0 -s3.port.lance=0",
        "service": f"{COMMAND} serve --host {HOSTS['service']}",
        "steady": f"{COMMAND} worker --workers 1 --queues plain",
        "cut": f"{COMMAND} worker --workers 1 --queues plain",
    }
    return {
        host: site.start(host, "ip", "netns", "exec", host, *command.split())
        for host, command in commands.items()
    }


def test_nothing_is_lost_and_the_worker_returns(site):
    processes, journal = start_all(site), site.folder / "journal"
    until(lambda: "Serving" in site.log("service"))
    client = ts.Client(f"http://{HOSTS['service']}:8750", TOKEN)

    def calls_of_the_cut_worker():
        pool = [child.pid for child in psutil.Process(processes["cut"].pid).children()]
        return [first for process, first, _ in calls(journal) if process in pool]

    study = probe(30, seconds=1.5, journal=journal)
    run = client.submit(study)
    held = until(lambda: calls_of_the_cut_worker()[2:])[-1]
    shell("ip link set to-cut nomaster")  # its own end stays up, so it learns nothing
    cut_at, done = time.monotonic(), run.status().chunks_done
    until(lambda: [first for _, first, _ in calls(journal)].count(held) == 2)
    print(
        f"\ncut at {done} of 30; its chunk began elsewhere {time.monotonic() - cut_at:.0f} s later"
    )
    assert_whole(run, study)
    twice = [first for first, n in Counter(call[1] for call in calls(journal)).items() if n > 1]
    print(f"finished with the worker still cut off; computed twice: {twice}")
    assert twice == [held]

    shell("ip link set to-cut master hub")
    mended_at = time.monotonic()
    processes["steady"].terminate()
    processes["steady"].wait()
    later = probe(4, name="later", gain=2)
    assert_whole(client.submit(later), later)
    print(
        f"after {mended_at - cut_at:.0f} s apart, it finished a new study alone"
        f" {time.monotonic() - mended_at:.0f} s after the link was back"
    )
    assert_whole(run, study)  # whatever it still held has changed nothing
