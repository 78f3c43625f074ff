"""What a division gives away about values that were entered in private."""

from evenhand.model.data import InstanceData


def what_shows(instance: InstanceData) -> list[str]:
    """Say what somebody who sees only the division, and their own values, can still work out."""
    sentences = ["Who gets what still says something: people tend to get what they value more than the others do."]
    if instance.money.payments:
        sentences.append(
            "Payments say more. A good usually goes to whoever values it most, and from the payments one can work out "
            "what each person's goods are worth to them in all. For somebody who gets one good, that is their number."
        )
    elif instance.money.in_use:
        sentences.append(
            "The size of a share, or of a part of the proceeds, can show what a person's other goods are worth to them."
        )
    if instance.money.divisible.any():
        sentences.append("Where a share is shown to all with its amount, everybody gave that good the same value.")
    return [*sentences, "Whoever runs evenhand, or has its files, can see every value."]
