"""What a solve knows as it goes: the best allocation and bound, the search for one goal, and shared resources."""
