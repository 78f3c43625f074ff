"""Feasibility and fairness of an allocation, whatever made it."""
