"""General tools that know nothing of fair division: the one door to HiGHS, flows, and the kernel runtime."""
