"""The scripts of deploy/slurm under a real Slurm of one node: `deploy/checks/run slurm`.

Needs Debian's slurmctld, slurmd, slurm-client, munge and iproute2. Takes about four minutes.
"""

import os
import re
import socket
import subprocess
import time

import pytest

import thermosweep as ts
from tests.deployment import BIN, ROOT, Machine, is_listening, until
from tests.probes import assert_whole, calls, probe

SCRIPTS = ROOT / "deploy" / "slurm"
SLURM_CONF = """
ClusterName=check
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8192
PartitionName=all Nodes=ALL Default=YES
"""


class Cluster(Machine):
    def up(self):
        socket.sethostname("localhost")
        self.run("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # or name look-ups fail
        (self.folder / "slurm.conf").write_text(SLURM_CONF.format(folder=self.folder))
        self.env["SLURM_CONF"] = str(self.folder / "slurm.conf")
        self.env["PATH"] = f"{BIN}:{os.environ['PATH']}:/usr/sbin"
        self.folder.chmod(0o755)
        self.run("mungekey", "--create", f"--keyfile={self.folder}/munge.key")
        files = [f"--{kind}-file={self.folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        self.start("munge", "munged", "--foreground", f"--socket={self.folder}/munge", *files)
        until((self.folder / "munge").exists, what="munge")
        self.start("slurmctld", "slurmctld", "-D")
        self.start("slurmd", "slurmd", "-D")
        until(lambda: is_listening(6817) and "idle" in self.run("sinfo"), what="Slurm")
        self.start("service", SCRIPTS / "service", "127.0.0.1", self.folder / "store")
        until(lambda: is_listening(8750), what="the service")
        access = 'source ./thermosweep.env; echo "$THERMOSWEEP_URL $THERMOSWEEP_TOKEN"'
        self.client = ts.Client(*self.run("bash", "-c", access).split())
        return self

    def run(self, *command, **env):
        options = {"env": self.env | env, "cwd": self.folder, "text": True}
        return subprocess.check_output(command, **options)

    def sbatch(self, script, *options, idle=5):
        command = ["sbatch", "--parsable", *options, SCRIPTS / script]
        return self.run(*command, IDLE_SECONDS=str(idle)).strip()

    def outcomes(self, job):
        """(state, exit code, run time) of each of its tasks, once they have all ended."""
        until(lambda: time.sleep(1) or not self.run("squeue", "--noheader").strip(), 450)
        shown = self.run("scontrol", "--oneliner", "show", "job", job)
        return re.findall(r"JobState=(\w+).* ExitCode=(\S+).* RunTime=(\S+)", shown)


@pytest.fixture(scope="module")
def cluster(request):
    with Cluster() as cluster:
        yield cluster.up()
        if request.session.testsfailed:
            print(cluster.log())


def test_an_array_shares_a_study_and_leaves_when_idle(cluster, tmp_path):
    study = probe(120, seconds=0.5, journal=tmp_path / "journal")
    run = cluster.client.submit(study)
    job = cluster.sbatch("workers.sbatch", "--array=1-2", "--cpus-per-task=2")
    assert_whole(run, study)
    outcomes = cluster.outcomes(job)
    print(f"\narray: {outcomes}")
    assert [outcome[:2] for outcome in outcomes] == [("COMPLETED", "0:0")] * 2
    assert len({process for process, _, _ in calls(tmp_path / "journal")}) == 4
    assert cluster.log(f"thermosweep-{job}-*").count("without work") == 2


def test_a_worker_leaves_before_its_wall_time_and_drops_no_chunk(cluster, tmp_path):
    """Slurm may send the signal up to a minute early, so it comes 60 to 120 s into 7 minutes."""
    study = probe(56, seconds=3, journal=tmp_path / "journal")
    run = cluster.client.submit(study)
    job = cluster.sbatch("workers.sbatch", "--array=1", "--cpus-per-task=1", "--time=7", idle=999)
    (outcome,) = cluster.outcomes(job)
    done = run.status().points_done
    print(f"\nwall time of 7 min: {outcome}, with {done} of {study.points} chunks stored")
    assert outcome[:2] == ("COMPLETED", "0:0") and outcome[2] < "00:02:30"
    assert 0 < done == len(calls(tmp_path / "journal")) < study.points
    job = cluster.sbatch("workers.sbatch", "--array=1", "--cpus-per-task=4")
    assert_whole(run, study)
    assert len(calls(tmp_path / "journal")) == study.points
    cluster.outcomes(job)


def test_scancel_with_a_signal_lets_the_chunk_finish(cluster, tmp_path):
    study = probe(1, seconds=5, journal=tmp_path / "journal")
    run = cluster.client.submit(study)
    job = cluster.sbatch("workers.sbatch", "--array=1", "--cpus-per-task=1", idle=999)
    until(lambda: calls(tmp_path / "journal"))
    cluster.run("scancel", "--batch", "--signal=TERM", job)
    assert cluster.outcomes(job)[0][:2] == ("COMPLETED", "0:0")
    assert run.status().points_done == 1
    run.delete()


def test_mpi_under_srun(cluster, tmp_path):
    journal = tmp_path / "journal"
    study = probe(1, model="probe-pieces", pieces=9, seconds=0.1, fanout="mpi", journal=journal)
    run = cluster.client.submit(study)
    job = cluster.sbatch("mpi.sbatch", "--ntasks=3")
    assert_whole(run, study)
    (outcome,), ranks = cluster.outcomes(job), {process for process, _, _ in calls(journal)}
    print(f"\nMPI: {outcome}, with {len(calls(journal))} pieces on {len(ranks)} ranks")
    assert outcome[:2] == ("COMPLETED", "0:0") and (len(calls(journal)), len(ranks)) == (9, 3)
