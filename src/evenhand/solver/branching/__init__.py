"""The configuration LP, and the branching that closes what gap it leaves."""
