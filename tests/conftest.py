import os

# What a test with a time limit finds must not depend on whether an earlier run has filled the cache.
os.environ.setdefault("EVENHAND_COMPILE", "wait")
