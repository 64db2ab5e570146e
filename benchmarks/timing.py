"""Timing our code and its peers in turn, and checking that they agree."""

import resource
import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, NamedTuple

Call = Callable[[], Any]
_SHORTEST_SAMPLE = 0.03


@dataclass(frozen=True)
class Peer:
    """`prepare` imports `module` and returns the call to time."""

    name: str
    module: str
    prepare: Callable[[], Call]


@dataclass(frozen=True)
class Contest:
    """Our call does `our_units` of work, such as steps or fits, and a peer's call does `peer_units`.

    `agree` compares our answer with a peer's. It is None where the peer is only a yardstick of time.
    """

    work: str
    target: float
    ours: Call
    peers: tuple[Peer, ...]
    agree: Callable[[Any, Any], bool] | None
    our_units: int = 1
    peer_units: int = 1


class Row(NamedTuple):
    """CPU seconds for a unit of work, against the fastest peer. With a `skipped` reason, it is not judged."""

    work: str
    target: float
    ours: float | None
    peers: Mapping[str, float]
    same: bool | None = None
    skipped: str = ""

    @property
    def ratio(self) -> float | None:
        return min(self.peers.values()) / self.ours if self.ours and self.peers else None

    @property
    def verdict(self) -> str:
        if self.same is False:
            return "answers differ"
        if self.skipped or self.ratio is None:
            return f"skipped: {self.skipped}"
        return "met" if self.ratio >= self.target else "missed"


def _clock() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def cpu_seconds(call: Call, repeats: int = 1) -> float:
    """Return the CPU time of one call, with that of the processes that it waits for."""
    start = _clock()
    for _ in range(repeats):
        call()
    return (_clock() - start) / repeats


def measure(contest: Contest, rounds: int) -> Row:
    """The median over rounds, in each of which every contestant has a turn. The first call only warms up."""
    missing = [peer.name for peer in contest.peers if find_spec(peer.module) is None]
    peers = {peer.name: peer.prepare() for peer in contest.peers if peer.name not in missing}
    answer = contest.ours()
    answers = [call() for call in peers.values()]
    agreements = [contest.agree(answer, theirs) for theirs in answers] if contest.agree else []
    calls = [contest.ours, *peers.values()]
    repeats = [1 + int(_SHORTEST_SAMPLE / max(cpu_seconds(call), 1e-5)) for call in calls]
    samples = [list(map(cpu_seconds, calls, repeats)) for _ in range(rounds)]
    ours, *theirs = map(statistics.median, zip(*samples, strict=True))
    return Row(
        contest.work,
        contest.target,
        ours / contest.our_units,
        {name: seconds / contest.peer_units for name, seconds in zip(peers, theirs, strict=True)},
        all(agreements) if agreements else None,
        f"{' and '.join(missing)} not installed" if missing else "",
    )
