"""Run one job: `python -m redrift.pipeline.run_job SPEC LOG`. It imports little until it has to."""

import gc
import json
import os
import socket
import sys
import time

SOCKET_VARIABLE = "REDRIFT_FORK_SERVER"


def _from_fork_server(spec_file: str, log_file: str) -> str | None:
    """What `execute` returns in a fork of this run's server. None if there is none, or it gives no answer."""
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(os.environ[SOCKET_VARIABLE])
            connection.sendall(json.dumps([spec_file, log_file, time.process_time()]).encode() + b"\n")
            return str(json.load(connection.makefile("rb")))
    except (KeyError, OSError, ValueError):
        return None


def main(spec_file: str, log_file: str) -> int:
    terminal = os.fdopen(os.dup(2), "w", encoding="utf-8", errors="replace")
    try:
        if (failure := _from_fork_server(spec_file, log_file)) is None:
            gc.set_threshold(200_000)  # Imports and rows make many objects and almost no cycles.
            from redrift.pipeline.execution import execute

            failure = execute(spec_file, log_file)
    except KeyboardInterrupt:
        return 130
    print(failure, end="", file=terminal, flush=True)
    return 1 if failure else 0


if __name__ == "__main__":
    os._exit(main(*sys.argv[1:]))  # Tearing down SymPy and numba would take a fifth of a short job.
