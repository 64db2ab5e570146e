"""The tables, in Markdown."""

import platform
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    assembly,
    cold_run,
    filtering,
    first_fit,
    fits,
    long_bootstrap,
    own_method,
    reading,
    simulations,
)
from benchmarks.timing import Row, measure
from benchmarks.workflow import NoCompleteRunError, Run, length
from redrift.runs.record import cpu_model

# Tang and Chen's Tables 2 to 4: 5,000 replications of 1,000 resamples, at n = 120, 300 and 500.
_TRANSITIONS_OF_A_MODEL = 5000 * 1000 * (120 + 300 + 500)
_MODELS = {simulations.OU_WORK: 3, simulations.CIR_WORK: 3 + 1}
_EXHIBITS_TARGET = 2.5
_CORES = (1, 2, 16, 256)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def _time(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)):
        if seconds >= size or unit == "ns":
            break
    return f"{_number(seconds / size)} {unit}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def _cells(row: Row) -> list[str]:
    return [
        row.work,
        _time(row.ours) if row.ours else "",
        ", ".join(f"{name} {_time(seconds)}" for name, seconds in row.peers.items()),
        {True: "yes", False: "no", None: ""}[row.same],
        f"{_number(row.ratio)}×" if row.ratio else "",
        f"{round(row.target, 3):,}×",
        row.verdict,
    ]


def _exhibits_row(results: Path, rows: Mapping[str, Row]) -> Row:
    work = "All 42 exhibits, CPU time"
    step = sum(count * rows[f"{name}, a step"].peers["NumPy"] for name, count in _MODELS.items())
    peers = {"NumPy drawing 3.2·10¹⁰ transitions": step * _TRANSITIONS_OF_A_MODEL}
    try:
        run = Run(results)
        seconds = sum(job.seconds for job in run.jobs("exhibits").values())
    except NoCompleteRunError as error:
        return Row(work, _EXHIBITS_TARGET, None, peers, skipped=str(error))
    if not run.is_published_size:
        return Row(work, _EXHIBITS_TARGET, None, peers, skipped="the run is not the default one")
    return Row(work, _EXHIBITS_TARGET, seconds + run.snakemake_seconds, peers)


def print_run(results: Path) -> None:
    try:
        run = Run(results)
        exhibits, jobs = run.jobs("exhibits"), run.jobs("all")
    except NoCompleteRunError as error:
        print(f"\nNo estimate of the whole run's length: {error}.")
        return
    own = run.snakemake_seconds
    counts = Counter(key.partition("/")[0] for key in jobs)

    def of_rule(rule: str) -> list[object]:
        seconds = {key: job.seconds for key, job in jobs.items() if key.startswith(f"{rule}/")}
        shown = sum(seconds[key] for key in seconds if key in exhibits)
        return [
            rule,
            len(seconds),
            *(f"{s:,.1f}" for s in (sum(seconds.values()), shown, max(seconds.values()))),
        ]

    snakemake = ["Snakemake itself", "", *[f"{own:.1f}"] * 2, ""]
    header = ("Rule", "Jobs", "CPU seconds", "Behind `exhibits`", "Longest job")
    _table(header, [*map(of_rule, counts), snakemake])
    lengths = {cores: length(jobs, cores) for cores in _CORES}

    def estimate(cores: int, serial: float) -> list[str]:
        return [_time(lengths[cores] + serial), f"{(lengths[1] + serial) / (lengths[cores] + serial):.1f}×"]

    _table(
        ("Cores", "The jobs' length", "Speed-up", "With Snakemake's time in series", "Speed-up"),
        ([cores, *estimate(cores, 0), *estimate(cores, own)] for cores in _CORES),
    )


def print_cold_runs(commit: str, folder: Path, target: str) -> None:
    now, then = (cold_run.measure(name, folder, target) for name in ("HEAD", commit))
    _table(
        (f"A cold `make {target}` at", "Wall time", "CPU time", "Ratio of CPU times"),
        ([run.commit, _time(run.wall), _time(run.cpu), f"{run.cpu / then.cpu:.2f}"] for run in (now, then)),
    )


def print_all(results: Path, rounds: int, avx2: bool, cores: set[int]) -> bool:
    """Whether all answers agree and all loops are vectorised. A missed target is shown, and is no error."""
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    print(f"{cpu_model()}{', numba held to AVX2' * avx2}; Python {platform.python_version()}, {versions}.")
    rows: dict[str, Row] = {}
    first_use = {}

    def measured() -> Iterator[Row]:
        for module in (simulations, fits, filtering, long_bootstrap, own_method, first_fit, reading):
            for contest in module.contests():
                rows[contest.work] = row = measure(contest, rounds)
                for kernel in assembly.loops_in_use():
                    first_use.setdefault(kernel, contest.work)
                yield row
        yield _exhibits_row(results, rows)

    _table(("Work", "redrift", "Peer", "Same answer", "Ratio", "Target", "Result"), map(_cells, measured()))
    walls = list(long_bootstrap.on_several_cores(cores, rounds))
    _table(
        ("Wall time of a bootstrap", "One thread", f"{len(cores)} threads", "Same bytes", "Gain"),
        (
            [work, _time(one), _time(many), "yes" if same else "no", f"{one / many:.2f}×"]
            for work, one, many, same in walls
        ),
    )
    print_run(results)
    loops = [(work, assembly.instructions(kernel)) for kernel, work in first_use.items()]
    _table(
        ("Loop first used by", "Packed instructions", "Scalar", "Register bits", "Vectorised"),
        ([work, *found, "yes" if found.vectorised else "no"] for work, found in loops),
    )
    agree = all(row.same is not False for row in (*rows.values(), *walls))
    return agree and all(found.vectorised for _, found in loops)
