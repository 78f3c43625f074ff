"""What pricing and search both ask about a bundle of pairs: its raw value, and its room in categories."""

from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array, Categories, Pairs, Probe, Shapes
from evenhand.solver.kernels.shapes import evaluate
from evenhand.valuations.form import SUM


@kernel
def raw_value(
    pairs: Pairs, shapes: Shapes | None, probe: Probe, agent: int, held: Array, first: int, end: int, out: int, new: int
) -> float:
    """Return the raw value of ``held[first:end]`` less the pair `out` and with the pair `new`; -1 stands for none."""
    if shapes is not None:  # noqa: SIM102 (Numba drops this branch only if the test stands alone)
        if shapes.kind[agent] != SUM:
            count = 0
            for at in range(first, end + 1):
                pair = held[at] if at < end else new
                if pair >= 0 and pair != out:
                    probe.items[count] = pairs.item[pair]
                    count += 1
            return evaluate(shapes, agent, probe, count, 0, probe.reals)
    total = pairs.value[new] if new >= 0 else 0.0
    for at in range(first, end):
        if held[at] != out:
            total += pairs.value[held[at]]
    return total


@kernel
def shift_loads(categories: Categories | None, loads: Array, row: int, item: int, change: int) -> None:
    """Count `item` in or out of its categories, in one agent's `row` of the loads."""
    if categories is not None:
        for link in range(categories.start[item], categories.start[item + 1]):
            loads[row * len(categories.room) + categories.member[link]] += change


@kernel
def has_room(categories: Categories | None, loads: Array, row: int, item: int) -> bool:
    if categories is not None:
        for link in range(categories.start[item], categories.start[item + 1]):
            if loads[row * len(categories.room) + categories.member[link]] >= categories.room[categories.member[link]]:
                return False
    return True
