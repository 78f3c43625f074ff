"""Many instances side by side, on local processes or a cluster."""
