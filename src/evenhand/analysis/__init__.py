"""Questions about a division: is it right, why is it so, and what does it mean for each person."""
