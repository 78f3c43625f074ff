"""What bundles are worth: one kind of valuation a file."""
