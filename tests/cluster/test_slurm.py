"""deploy/slurm.sbatch on a real Slurm of one node, in a network namespace with loopback alone.

This needs root, and Slurm's and MUNGE's programs. On Debian they are in slurm-wlm.
"""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import known
import pytest
from processes import chunks, until

import geode_dist

PROGRAMS = ("mungekey", "munged", "slurmctld", "slurmd", "sbatch", "unshare", "nsenter", "ip")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.timeout(900),
    pytest.mark.skipif(not all(map(shutil.which, PROGRAMS)) or os.geteuid(), reason="needs Slurm"),
]

DEPLOY = Path(__file__).parents[2] / "deploy"
N = 40_000
LONG = ("submit", "--dim", 4, "--n", N, "--method", "crt", "--output", "value.txt")
SETTINGS = """
ClusterName=test
SlurmctldHost={node}(127.0.0.1)
NodeName={node} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8192
PartitionName=test Nodes={node} Default=YES
SlurmdParameters=config_overrides
SlurmUser=root
AuthInfo=socket={folder}/munge
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
PlugStackConfig={folder}/no-plugins
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
MailProg=/bin/true
KillOnBadExit=1
"""


class Slurm:
    def __init__(self, folder, stack):
        self.folder, self._stack, self._inside = folder, stack, []
        self.env = os.environ | {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "SLURM_CONF": str(folder / "slurm.conf"),
            "GEODE_HOST": "127.0.0.1",
        }
        node = socket.gethostname().partition(".")[0]
        (folder / "slurm.conf").write_text(SETTINGS.format(node=node, folder=folder))
        network = Path(f"/proc/{self._serve('unshare', '--net', 'sleep', 'infinity')}/ns/net")
        until(lambda: network.readlink() != Path("/proc/self/ns/net").readlink())
        self._inside = ["nsenter", f"--net={network}"]
        self("ip", "link", "set", "lo", "up")
        self("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # getaddrinfo skips 127.0.0.1
        self("mungekey", f"--keyfile={folder}/key")
        files = (f"--{name}-file={folder}/{name}" for name in ("key", "pid", "seed"))
        self._serve("munged", "--foreground", "--force", f"--socket={folder}/munge", *files)
        until((folder / "munge").exists)
        self._serve("slurmctld", "-D")
        self._serve("slurmd", "-D")
        until(lambda: self("sinfo", "--noheader", "--format=%T") == "idle")
        stack.callback(until, lambda: not self("squeue", "--noheader"))
        stack.callback(self, "scancel", "--partition=test")

    def _serve(self, *words):
        log = self._stack.enter_context((self.folder / f"{words[0]}.log").open("w"))
        daemon = subprocess.Popen(
            [*self._inside, *words], env=self.env, cwd=self.folder, stdout=log, stderr=log
        )
        self._stack.enter_context(daemon)
        self._stack.callback(daemon.terminate)
        return daemon.pid

    def __call__(self, *words):
        words = [*self._inside, *map(str, words)]
        return subprocess.check_output(words, env=self.env, text=True).strip()

    def submit(self, *arguments):
        """Each job is submitted from a new login, as the script's header says."""
        login = 'eval "$("$0"/make-certificates.sh keys)"'
        script = f'{login} && sbatch --parsable --ntasks=2 "$0"/slurm.sbatch "$@"'
        return self("sh", "-c", script, DEPLOY, *arguments)

    def outcome(self, job, seconds=240):
        """Wait for a job's end. Return its state and its log."""
        query = ("squeue", "--noheader", "--states=all", "--format=%T", "--jobs", job)
        busy = ("PENDING", "RUNNING", "COMPLETING")
        until(lambda: time.sleep(1) or self(*query) not in busy, seconds)
        return self(*query), Path(f"slurm-{job}.out").read_text()


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    with ExitStack() as stack:
        yield Slurm(tmp_path_factory.mktemp("slurm"), stack)


def test_an_ordinary_job(slurm):
    job = slurm.submit("submit", "--dim", 4, "--n", 1000, "--output", "value.txt")
    state, log = slurm.outcome(job)
    assert state == "COMPLETED" and "error" not in log.lower(), log
    assert known.digest(Path("value.txt").read_text()) == known.DIGESTS[4]
    (port,) = re.findall(r"Dashboard: http://127\.0\.0\.1:(\d+)/", log)
    assert f"-L {port}:127.0.0.1:{port}" in log


def test_bad_input_gives_the_allocation_back(slurm):
    state, log = slurm.outcome(slurm.submit("submit", "--dim", 65, "--n", 1))
    assert state == "FAILED" and "limit of 64" in log and "CANCELLED" not in log


def test_a_job_outlasts_one_worker_and_resumes_after_all(slurm, store):
    job = slurm.submit(*LONG)
    until(lambda: chunks(store), 240)
    tasks = [row.split() for row in slurm("scontrol", "listpids", f"{job}.0").splitlines()]
    os.kill(next(int(row[0]) for row in tasks if row[3] == "1"), signal.SIGKILL)
    done = len(chunks(store))
    until(lambda: len(chunks(store)) > done + 2)

    slurm("scancel", f"{job}.0")
    state, log = slurm.outcome(job, seconds=90)
    assert state == "FAILED" and "All the workers have ended" in log, log
    resume(slurm, store)


def test_a_job_resumes_after_its_time_limit(slurm, store, only_job):
    job = slurm.submit(*LONG)
    until(lambda: chunks(store), 240)
    slurm("scancel", "--signal=STOP", f"{job}.0")  # Slurm looks at the clock twice a minute
    slurm("scontrol", "update", f"JobId={job}", "EndTime=now+2")
    assert slurm.outcome(job)[0] == "TIMEOUT" and only_job()["state"] == "interrupted"
    resume(slurm, store)


def resume(slurm, store):
    before = chunks(store)
    assert not Path("value.txt").exists()
    state, log = slurm.outcome(slurm.submit(*LONG))
    assert state == "COMPLETED" and before.items() < chunks(store).items(), log
    assert Path("value.txt").read_text() == f"{geode_dist.diagonal(4, N)}\n"
