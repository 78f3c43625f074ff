"""Other ways to solve the same instances, written as their users would write them."""
