"""The method `configuration-rounding`. Start reading at `phases`."""

from evenhand.methods.configuration_rounding.phases import configuration_rounding

__all__ = ["configuration_rounding"]
