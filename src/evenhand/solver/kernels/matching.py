"""The best matching of goods to slots along links, grown a good at a time.

`vacating` holds what the matching loses by freeing each slot. The last of the `width` slots always has room.
`probe.wholes` holds each slot's occupant, as a row of the links or -1, and after those the slot to which it would
move. `probe.reals` holds each occupant's weight in its slot, and after those its cost.
"""

from evenhand.optimize.runtime import kernel
from evenhand.solver.kernels.arrays import Array, Links, Probe


@kernel
def admit(links: Links, probe: Probe, vacating: Array, width: int, row: int, cost: float) -> None:
    """Match a good if that gains more than its cost, along the cheapest chain of moves that frees a slot."""
    occupant, figures = probe.wholes, probe.reals
    gain, target = cost, -1
    for link in range(links.start[row], links.start[row + 1]):
        if links.weight[link] - vacating[links.slot[link]] > gain:
            gain, target = links.weight[link] - vacating[links.slot[link]], links.slot[link]
    if target < 0 or target == width - 1:
        return
    for _ in range(width):
        for link in range(links.start[row], links.start[row + 1]):
            if links.slot[link] == target:
                figures[target] = links.weight[link]
        occupant[target], row = row, occupant[target]
        figures[width + target], cost = cost, figures[width + target]
        target = occupant[width + target]
        if row < 0 or target < 0 or target == width - 1:
            break
    _price_vacancies(links, probe, vacating, width)


@kernel
def _price_vacancies(links: Links, probe: Probe, vacating: Array, width: int) -> None:
    """Run Bellman-Ford over the occupants' moves."""
    occupant, figures = probe.wholes, probe.reals
    for slot in range(width):
        vacating[slot] = max(figures[slot] - figures[width + slot], 0.0) if occupant[slot] >= 0 else 0.0
        occupant[width + slot] = -1
    for _ in range(width):
        changed = False
        for slot in range(width):
            row = occupant[slot]
            if row >= 0:
                for link in range(links.start[row], links.start[row + 1]):
                    loss = max(figures[slot] - links.weight[link] + vacating[links.slot[link]], 0.0)
                    if loss < vacating[slot] - 1e-14 * (figures[slot] + links.weight[link]):
                        vacating[slot], occupant[width + slot], changed = loss, links.slot[link], True
        if not changed:
            break
