"""Instances, limits, objectives and results: immutable, and validated once."""
