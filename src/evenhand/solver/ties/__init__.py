"""Choices among allocations that are equally good."""
