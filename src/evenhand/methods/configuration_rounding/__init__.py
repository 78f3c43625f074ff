"""The method `configuration-rounding`. Start reading at `phases`."""

from evenhand.methods.configuration_rounding.phases import FACTOR, configuration_rounding

__all__ = ["FACTOR", "configuration_rounding"]
