"""Ways to find better allocations, steered by prices."""
