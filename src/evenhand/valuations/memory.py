"""Remember a function's answers about bundles, in bounded space."""

import random
from functools import lru_cache

#: A memory holds the answers used most lately: at least this many, and at most twice as many, at 120 bytes each.
REMEMBERED_ANSWERS = 1 << 18


@lru_cache(maxsize=8)
def good_keys(count: int) -> list[int]:
    """Return a random number of 128 bits for each good. A bundle's key is their sum, however large the bundle is."""
    source = random.Random(0)
    return [source.getrandbits(128) for _ in range(count)]


class Memory:
    """Two generations of answers. When the newer is full, the older is forgotten."""

    def __init__(self) -> None:
        self._newer: dict[int, float] = {}
        self._older: dict[int, float] = {}

    def __reduce__(self) -> tuple[type["Memory"], tuple[()]]:
        """A pickle leaves the answers out."""
        return Memory, ()

    def get(self, key: int) -> float | None:
        answer = self._newer.get(key)
        if answer is None and (answer := self._older.get(key)) is not None:
            self.put(key, answer)
        return answer

    def put(self, key: int, answer: float) -> None:
        if len(self._newer) >= REMEMBERED_ANSWERS:
            self._older, self._newer = self._newer, {}
        self._newer[key] = answer
