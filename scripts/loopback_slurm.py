"""A Slurm of three nodes on this machine's loopback, for check_slurm.py.

The daemons keep their key and state in a given folder. The one file outside it is Slurm's
configuration, because Snakemake's plugin drops SLURM_CONF.
"""

import ipaddress
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

import psutil

T = TypeVar("T")

SLURM_CONF = Path("/etc/slurm/slurm.conf")
OTHER_CONFIGURATIONS = (Path("/etc/slurm-llnl/slurm.conf"), Path("/run/slurm/conf"))
DAEMONS = ("slurmctld", "slurmd", "slurmdbd")
NODES = ("node1", "node2", "node3")

CONFIGURATION = """\
ClusterName=mergelib
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
MinJobAge=600
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=5
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
KillWait=5
NodeName=DEFAULT CPUs=1 RealMemory=16000
NodeName=node1 NodeHostname={host} NodeAddr=127.0.0.1 Port=17001
NodeName=node2 NodeHostname={host} NodeAddr=127.0.0.1 Port=17002
NodeName=node3 NodeHostname={host} NodeAddr=127.0.0.1 Port=17003
PartitionName=usual Nodes=ALL Default=YES PriorityTier=1 State=UP
PartitionName=urgent Nodes=ALL PriorityTier=2 PreemptMode=OFF State=UP
"""


def reason_to_refuse() -> str | None:
    """Look only at files and processes: without a configuration, Slurm's tools ask the network."""
    signs = [str(path) for path in (SLURM_CONF, *OTHER_CONFIGURATIONS) if os.path.lexists(path)]
    signs += [name for name in ("SLURM_CONF", "SLURM_CONF_SERVER") if name in os.environ]
    names = [process.info["name"] for process in psutil.process_iter(["name"])]
    signs += [f"a running {name}" for name in DAEMONS if name in names]
    if signs:
        return f"this machine has a Slurm of its own ({', '.join(signs)})"
    if not all(shutil.which(program) for program in ("munged", "slurmctld", "slurmd", "sbatch")):
        return "Slurm is not installed: apt-get install slurm-wlm munge"
    if os.geteuid() != 0:
        return "slurmd needs root"
    # NoInAddrAny makes Slurm listen on the address of the machine's own name.
    if not ipaddress.ip_address(socket.gethostbyname(socket.gethostname())).is_loopback:
        return "the host name does not resolve to loopback, so Slurm would listen on the network"
    return None


def output_of(*command: str, cwd: Path | None = None) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False, cwd=cwd)
    return done.stdout.strip()


def wait_for(what: str, look: Callable[[], T], seconds: float = 60) -> T:
    deadline = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(0.5)
    return found


@contextmanager
def running(command: list[str], log: Path) -> Iterator[subprocess.Popen]:
    """Keep a child process for the length of the block, and show its log if the block fails."""
    # In a session of its own, Ctrl-C cannot stop a daemon before its jobs are cancelled.
    with log.open("w") as file:
        process = subprocess.Popen(
            command, stdout=file, stderr=file, cwd=log.parent, start_new_session=True
        )
    try:
        yield process
    except Exception:
        print(f"--- {log.name}", *log.read_text().splitlines()[-40:], sep="\n", file=sys.stderr)
        raise
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextmanager
def three_nodes(folder: Path) -> Iterator[None]:
    folder.mkdir()
    key = folder / "munge.key"
    key.touch(0o600)
    key.write_bytes(secrets.token_bytes(128))
    munged = ["munged", "--foreground", "--force", f"--key-file={key}"]
    munged += [f"--socket={folder}/munge.socket", f"--pid-file={folder}/munge.pid"]
    munged += [f"--seed-file={folder}/munge.seed"]
    with ExitStack() as stack:
        with SLURM_CONF.open("x") as file:
            stack.callback(SLURM_CONF.unlink)
            host = socket.gethostname().partition(".")[0]
            file.write(CONFIGURATION.format(host=host, folder=folder))
        stack.enter_context(running(munged, folder / "munged.log"))
        wait_for("munged", (folder / "munge.socket").exists)
        stack.enter_context(running(["slurmctld", "-D"], folder / "slurmctld.log"))
        for node in NODES:
            stack.enter_context(running(["slurmd", "-D", "-N", node], folder / f"{node}.log"))
        wait_for("idle nodes", lambda: output_of("sinfo", "-h", "-o", "%D %T") == "3 idle")
        stack.callback(cancel_remaining_jobs)
        yield


def cancel_remaining_jobs() -> None:
    output_of("scancel", "--user=root")
    wait_for("the queue to empty", lambda: not output_of("squeue", "-h"))
