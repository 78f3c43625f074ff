"""Who gets less than their fair share, and why."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from evenhand.arrays import Floats
from evenhand.audit.holdable import flattened
from evenhand.errors import counted
from evenhand.model.instance import data_of
from evenhand.model.result import Result, bundles_of
from evenhand.model.welfare import Objective
from evenhand.wording.figures import cents, listed, percents
from evenhand.wording.portions import Portion

#: Somebody who gets less than this part of their fair share is far below it.
FAR_BELOW = 0.8
#: From this part on, they get only a little less.
NEARLY = 0.95
MOST_NAMED = 3


class Shortfall:
    """`short` holds at least one portion that falls short. The cause is sought for the worst off among them."""

    def __init__(self, result: Result, short: Sequence[Portion]) -> None:
        self.result, self.instance = result, data_of(result.instance)
        ranked = sorted(short, key=lambda each: each.part_of_fair_share)
        self.worst = ranked[0]
        self.is_far = self.worst.part_of_fair_share < FAR_BELOW
        self._named = [each for each in ranked if each.part_of_fair_share < FAR_BELOW] or ranked

    @property
    def headline(self) -> str:
        names = [each.agent for each in self._named]
        who = listed(names) if len(names) <= MOST_NAMED else counted(len(names), "person", "people")
        degree = "far " if self.is_far else "a little " * (self.worst.part_of_fair_share >= NEARLY)
        return f"{who} {'get' if names[1:] else 'gets'} {degree}less than their fair share."

    @property
    def figures(self) -> str:
        parts = [
            "{} gets {} of the whole where {} is due".format(
                each.agent, *percents(each.share or 0, each.fair_share or 0)
            )
            for each in self._named[:MOST_NAMED]
        ]
        return f"By their own values, {'; '.join(parts)}."

    @cached_property
    def missed(self) -> Floats:
        """What each good is worth, alone, to the worst off; 0 unless they may have it and only others hold it."""
        agent, (holders, goods) = self.worst.position, flattened(bundles_of(self.result))
        worth = np.zeros(len(self.instance.goods))
        worth[goods] = self.instance.valuations[agent].singles()[goods]
        worth[goods[holders == agent]] = worth[self.instance.limits.forbidden[agent]] = 0
        return worth

    def causes(self) -> Iterator[str]:
        """Yield no figure of anybody's values, so that the sentences can be shown to all."""
        if not self.is_far:
            yield from self._in_the_payments()
            return
        found = [*self._in_the_goods(), *self._in_the_payments(), *self._in_the_objective()]
        if found:
            yield from found
        elif self.result.status != "optimal":
            yield "This division is not proved to be the best, so a fairer one may exist."
        else:
            limits = " and the limits hold" if self.instance.limits.in_use else ""
            yield f"A more even division would lower the welfare, as long as goods stay whole{limits}."

    def causes_with_pins(self, without: "Shortfall | None") -> Iterator[str]:
        """`without` is the shortfall of the best division that has no pins."""
        if without is None or (self.is_far and not without.is_far):
            yield f"Without the pins, nobody gets {'far ' * (without is not None)}less than their fair share."
        elif self.is_far:
            yield from [*self._in_the_goods(), *self._in_the_objective()] or ["It is uneven without the pins too."]
        yield from self._in_the_payments()

    def _in_the_goods(self) -> Iterator[str]:
        instance, worst, worth = self.instance, self.worst, self.missed
        heavy = [good for good in np.argsort(-worth).tolist() if worth[good] > worst.total * (worst.fair_share or 0)]
        if heavy and instance.matrix is not None and worth[heavy[0]] > worst.total / 2:
            yield f"{instance.goods[heavy[0]]} outweighs everything else together, and only one person can have it."
        elif instance.limits.copies.sum() < len(instance.agents) and not instance.money.in_use:
            yield "There are fewer goods than people."
        elif heavy:
            names = listed([instance.goods[good] for good in heavy], MOST_NAMED)
            verb = "are each" if heavy[1:] else "alone is"
            yield f"{names} {verb} worth more to {worst.agent} than a fair share, and cannot be split."

    def _in_the_payments(self) -> Iterator[str]:
        money, payments = self.instance.money, self.result.payments or {}
        caps = zip(self.instance.agents, money.max_payment.tolist(), strict=True) if money.payments else ()
        capped = [f"{agent} ({cents(most)})" for agent, most in caps if 0 < most < 0.01 - payments.get(agent, 0)]
        if capped:
            yield f"Payments stop at the limit set for {listed(capped, MOST_NAMED)}; a higher limit would help."

    def _in_the_objective(self) -> Iterator[str]:
        objective = Objective.parse(self.result.objective)
        if objective.p > 0 and not self.instance.money.payments:
            yield f"The {objective.title} favours those who give the highest numbers; Nash welfare does not."
        levels = np.array(list(self.result.values.values())) / self.instance.weights
        if objective.p < 0 and levels[self.worst.position] >= np.median(levels) > 0:
            yield f"The {objective.title} favours those who give the lowest numbers; Nash welfare does not."
