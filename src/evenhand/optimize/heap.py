"""A binary heap over two parallel arrays, with the smallest key on top."""

from evenhand.arrays import Floats, Ints
from evenhand.optimize.runtime import kernel


@kernel
def sink(keys: Floats, entries: Ints, base: int, size: int, key: float, entry: int) -> None:
    """Replace the top of the heap that starts at `base`."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and keys[base + child + 1] < keys[base + child]:
            child += 1
        if keys[base + child] >= key:
            break
        keys[base + at] = keys[base + child]
        entries[base + at] = entries[base + child]
        at = child
    keys[base + at] = key
    entries[base + at] = entry


@kernel
def push(keys: Floats, entries: Ints, size: int, key: float, entry: int) -> None:
    """Add to the heap of `size` entries that starts at 0."""
    at = size
    while at > 0 and keys[(at - 1) // 2] > key:
        keys[at] = keys[(at - 1) // 2]
        entries[at] = entries[(at - 1) // 2]
        at = (at - 1) // 2
    keys[at] = key
    entries[at] = entry
