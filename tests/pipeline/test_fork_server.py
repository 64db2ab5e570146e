"""Jobs give the same outcome in a fork of the server as in a process of their own."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from redrift.pipeline.fork_server import ForkServer
from redrift.pipeline.run_job import SOCKET_VARIABLE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has the server.")

JOBS = """\
import os, time
from pathlib import Path

calls = []

def work(survives_under=None, sleep=0, fail=False):
    calls.append(1)
    Path("seen").write_text(f"{os.getpid()} {os.getppid()} {len(calls)} .")
    if os.getppid() != survives_under and survives_under:
        os._exit(9)
    time.sleep(sleep)
    if fail:
        raise OSError("No room")
"""


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    Path("jobs.py").write_text(JOBS)
    started = ForkServer()
    started.start(["short.json"])
    yield started
    started.stop()


def start(spec, **arguments):
    Path(spec).write_text(json.dumps({"function": "jobs:work", "arguments": arguments}))
    command = [sys.executable, "-m", "redrift.pipeline.run_job", spec, "log"]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def run(spec, **arguments):
    """The exit status, the message, and whether the job ran in a fork."""
    with start(spec, **arguments) as process:
        message = process.communicate()[1]
    worker, _, calls, _ = Path("seen").read_text().split()
    assert calls == "1"  # No job sees what another left.
    return process.returncode, message, int(worker) != process.pid


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_only_the_named_jobs_are_forked(server):
    assert run("short.json") == run("short.json") == (0, "", True)
    assert Path("log").read_text().splitlines()[-1].startswith("CPU seconds: ")
    assert run("long.json") == (0, "", False)


def test_a_failure_reads_the_same_in_a_fork(server):
    status, message, forked = run("short.json", fail=True)
    assert (status, forked) == (1, True) and message.startswith("Error: No room")
    assert "Traceback" in Path("log").read_text()
    assert run("long.json", fail=True) == (1, message, False)


def test_a_job_whose_fork_dies_runs_in_its_own_process(server):
    assert run("short.json", survives_under=os.getpid()) == (0, "", False)


def test_a_fork_ends_with_the_process_that_asked_for_it(server):
    with start("short.json", sleep=600) as process:
        eventually(lambda: Path("seen").exists() and Path("seen").read_text().endswith("."))
        process.kill()
    status = Path("/proc", Path("seen").read_text().split()[0], "status")
    eventually(lambda: "zombie" in status.read_text())


def test_the_server_leaves_nothing_and_jobs_run_without_it(server, monkeypatch):
    address = os.environ[SOCKET_VARIABLE]
    assert server.stop() > 0
    assert not Path(address).parent.exists()
    monkeypatch.setenv(SOCKET_VARIABLE, address)
    assert run("short.json") == (0, "", False)
