"""The `auto` method: search, prices, pricing and branching."""
