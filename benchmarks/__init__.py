"""Benchmarks of evenhand beside its peers. README.md in this folder has the protocol."""

import os

# Times are those of compiled code, so no run may start as plain Python while a second process compiles.
os.environ.setdefault("EVENHAND_COMPILE", "wait")
