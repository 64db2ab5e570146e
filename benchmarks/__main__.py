"""Time redrift beside its peers, on one thread, and print the tables of docs/internals/performance.md."""

import argparse
import os
import sys
from pathlib import Path

_ONE_THREAD = {
    **dict.fromkeys(
        (
            "OMP_NUM_THREADS",
            "OPENBLAS_NUM_THREADS",
            "MKL_NUM_THREADS",
            "NUMBA_NUM_THREADS",
            "POLARS_MAX_THREADS",
        ),
        "1",
    ),
    "JAX_PLATFORMS": "cpu",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}
_AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--avx2", action="store_true", help="hold numba to AVX2; the CPU must have it")
    parser.add_argument("--rounds", type=int, default=9, help="turns for each contestant (default: 9)")
    parser.add_argument("--results", type=Path, default=Path("results"), help="the run to read")
    parser.add_argument("--run-only", action="store_true", help="time nothing; only read that run")
    parser.add_argument(
        "--cold-against", metavar="COMMIT", help="only time a cold `make` of HEAD and of COMMIT"
    )
    parser.add_argument("--target", default="all", help="what that `make` builds, such as quick")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    cores = set(range(os.cpu_count() or 1))
    if not options.cold_against:  # A cold run gets the machine as a user's would.
        os.environ.update(_ONE_THREAD | (_AVX2 if options.avx2 else {}))
        if hasattr(os, "sched_setaffinity"):  # JAX sizes its pool of threads by this.
            cores = os.sched_getaffinity(0)
            os.sched_setaffinity(0, {max(cores)})

    from benchmarks import report  # The libraries read those settings as they load.

    if options.cold_against:
        report.print_cold_runs(options.cold_against, options.results / "cold", options.target)
    elif options.run_only:
        report.print_run(options.results)
    elif not report.print_all(options.results, options.rounds, options.avx2, cores):
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
