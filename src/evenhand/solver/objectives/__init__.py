"""From an objective to goals, which are sums of one term for each agent, and from their results back."""
