"""Short local jobs run in forks of one process, so that the libraries are imported once and not for each.

Snakemake still starts a process for each job, which asks here and waits. A fork shares nothing with the
jobs before it. Whatever goes wrong with the server, a job that gets no answer runs in its own process.
"""

import gc
import json
import os
import select
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from redrift.pipeline.execution import execute
from redrift.pipeline.preloading import preload
from redrift.pipeline.run_job import SOCKET_VARIABLE

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ForkServer:
    """Snakemake's handle on the server, which ends when its standard input closes."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None

    def start(self, specs: Iterable[str]) -> None:
        """Serve the jobs with these specs, through a socket in a folder that only this user can open."""
        if sys.platform != "linux":  # Elsewhere the system's own libraries do not survive a fork.
            return
        with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
            address = str(Path(tempfile.mkdtemp(prefix="redrift-"), "socket"))
            listener.bind(address)
            listener.listen(socket.SOMAXCONN)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                env=os.environ | _ONE_THREAD,
                text=True,
            )
            print(json.dumps(list(specs)), file=self._process.stdin, flush=True)
            os.environ[SOCKET_VARIABLE] = address

    def stop(self) -> float:
        """Returns the server's own CPU time."""
        os.environ.pop(SOCKET_VARIABLE, None)
        process, self._process = self._process, None
        return float(process.communicate()[0] or 0) if process else 0.0


def _work(connection: socket.socket, spec_file: str, log_file: str, seconds_spent: float) -> NoReturn:
    def end_with_the_caller() -> None:
        with suppress(OSError):
            connection.recv(1)
        os._exit(1)

    try:
        threading.Thread(target=end_with_the_caller, daemon=True).start()
        connection.sendall(json.dumps(execute(spec_file, log_file, seconds_spent)).encode())
    finally:
        os._exit(0)


def _serve(listener: socket.socket, specs: set[str]) -> None:
    forks: list[int] = []
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with suppress(OSError, ValueError), listener.accept()[0] as connection:
            with connection.makefile("rb") as request:
                spec_file, log_file, seconds_spent = json.loads(request.readline())
            if spec_file in specs:
                preload(json.loads(Path(spec_file).read_bytes())["function"].partition(":")[0])
                gc.freeze()  # A fork's collector would touch, and so copy, all that is shared.
                if not (fork := os.fork()):
                    listener.close()
                    _work(connection, spec_file, log_file, seconds_spent)
                forks.append(fork)
        forks = [fork for fork in forks if not os.waitpid(fork, os.WNOHANG)[0]]
    for fork in forks:
        os.waitpid(fork, 0)


if __name__ == "__main__":
    gc.set_threshold(200_000)
    listening = socket.socket(fileno=int(sys.argv[1]))
    try:
        _serve(listening, set(json.loads(sys.stdin.readline())))
    finally:
        shutil.rmtree(Path(listening.getsockname()).parent, ignore_errors=True)
        print(time.process_time(), flush=True)
        os._exit(0)
