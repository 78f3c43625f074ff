"""The solver's inner loops. They take and return arrays, allocate nothing, and run compiled or as plain Python."""
