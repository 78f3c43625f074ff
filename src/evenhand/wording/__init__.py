"""What people are told of a division: its views and its sentences. Every output uses these."""
