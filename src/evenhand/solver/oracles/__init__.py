"""Bounds for a user's submodular function, from as few of its answers as can be."""
