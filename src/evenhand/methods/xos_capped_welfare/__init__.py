"""The method `xos-capped-welfare`. Start reading at `phases`."""

from evenhand.methods.xos_capped_welfare.phases import xos_capped_welfare

__all__ = ["xos_capped_welfare"]
