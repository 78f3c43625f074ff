"""Ways to find prices that prove a low bound."""
