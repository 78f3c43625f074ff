"""The first allocation: feasible, and of value to as many agents as can be. Or the reason why there is none."""
