"""Random streams, named by 64-bit keys that derive from (seed, design, replication, resample, purpose).

A path's draws depend on its key alone, so results do not depend on how work is split, and any one
replication can be replayed.
"""

import hashlib
import secrets
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

GOLDEN_GAMMA = 0x9E3779B97F4A7C15


def split_mix(bits: Any) -> Any:
    """The output function of SplitMix64, a bijection of 64-bit words, for arrays and for lanes."""
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB
    return bits ^ (bits >> 31)


@lru_cache(maxsize=64)
def _word(text: str) -> np.uint64:
    return np.uint64(int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little"))


@dataclass(frozen=True)
class Streams:
    """One independent stream for each key."""

    keys: NDArray[np.uint64]

    @classmethod
    def root(cls, seed: int | None) -> "Streams":
        """The single stream of a seed, or of fresh entropy."""
        return cls(np.array([_word(str(secrets.randbits(128) if seed is None else int(seed)))]))

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, selection: Any) -> "Streams":
        return Streams(self.keys[selection])

    def named(self, purpose: str) -> "Streams":
        """Each stream's child for that purpose."""
        return Streams(split_mix(self.keys ^ _word(purpose)))

    def numbered(self, numbers: range) -> "Streams":
        """Each stream's children with these numbers; those of one parent stand together."""
        counters = np.arange(numbers.start + 1, numbers.stop + 1, dtype=np.uint64)
        return Streams(split_mix(self.keys[:, None] ^ split_mix(counters * GOLDEN_GAMMA)).ravel())

    def repeat(self, times: int) -> "Streams":
        """Each stream several times over: common random numbers."""
        return Streams(np.repeat(self.keys, times))
