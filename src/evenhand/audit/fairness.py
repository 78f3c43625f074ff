"""The basic audit of every result: EF, EF1, EFX, PROP and PROP1, all weighted by entitlement."""

from collections.abc import Sequence
from typing import Any

from evenhand.arrays import Bools
from evenhand.audit.envy import Envies, Interest, envies
from evenhand.audit.holdable import RULE
from evenhand.audit.shares import proportionality
from evenhand.audit.tolerance import exceeds
from evenhand.model.data import InstanceData
from evenhand.valuations.base import Bundle, SetFunction

#: The figures in every `fairness`. Any other key says in words how they were judged.
FIGURES = ("ef", "ef1", "efx", "efx_ratio", "prop", "prop1")


def fairness(
    instance: InstanceData, bundles: Sequence[Bundle], valuations: Sequence[SetFunction] | None = None
) -> dict[str, Any]:
    """Return the result file's `fairness`. `valuations` stand in for the instance's own, to meter them."""
    valuations = instance.valuations if valuations is None else valuations
    ef, ef1, efx_ratio, interest = True, True, 1.0, Interest()
    for found in envies(instance, bundles, valuations, interest):
        ef = False
        ef1 = ef1 and not _beyond_one_good(instance, found).any()
        fails = exceeds(found.other_less_worst, found.own)
        efx_ratio = float((found.own[fails] / found.other_less_worst[fails]).min(initial=efx_ratio))
        if not ef1 and not efx_ratio:
            break
        interest.factor = 1.0 if ef1 else 1 / max(efx_ratio, 1e-100)
    prop, prop1 = proportionality(instance, bundles, valuations)
    figures = (ef, ef1, efx_ratio == 1, efx_ratio, prop, prop1)
    return dict(zip(FIGURES, figures, strict=True)) | _rules(instance)


def unknown_fairness(instance: InstanceData) -> dict[str, Any]:
    """Return the `fairness` of an allocation that there was no time to audit."""
    return dict.fromkeys(FIGURES) | _rules(instance)


def ef1_violations(
    instance: InstanceData, bundles: Sequence[Bundle], valuations: Sequence[SetFunction] | None = None
) -> list[tuple[int, int]]:
    """Return each (envious, envied) pair that breaks EF1, or weak weighted EF1 if entitlements differ."""
    pairs: list[tuple[int, int]] = []
    for found in envies(instance, bundles, instance.valuations if valuations is None else valuations, Interest(1.0)):
        fails = _beyond_one_good(instance, found)
        pairs += zip(found.envious[fails].tolist(), found.envied[fails].tolist(), strict=True)
    return pairs


def _beyond_one_good(instance: InstanceData, found: Envies) -> Bools:
    fails = exceeds(found.other_less_best, found.own)
    return fails if instance.equal_entitlements else fails & exceeds(found.other, found.own_with_best)


def _rules(instance: InstanceData) -> dict[str, Any]:
    rules = {}
    if not instance.equal_entitlements:
        rules["ef1_kind"] = "weak weighted EF1"
    if instance.limits.in_use:
        rules["limits_rule"] = RULE
    return rules
