"""Benchmarks of evenhand beside its peers. README.md in this folder has the protocol."""
