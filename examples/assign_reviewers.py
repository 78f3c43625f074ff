"""Give every paper two reviewers, fairly to the papers, from affinity scores."""

import numpy as np

import evenhand as eh

papers = ["Auctions", "Bargaining", "Cakes", "Districts", "Envy", "Flows"]
reviewers = ["Ada", "Ben", "Cleo", "Dev", "Eli"]
affinity = np.array(
    [
        [0.82, 0.74, 0.31, 0.66, 0.40],
        [0.71, 0.12, 0.45, 0.80, -0.05],
        [0.90, 0.38, 0.77, 0.10, 0.69],
        [-0.10, 0.85, 0.05, 0.42, 0.15],
        [0.48, 0.20, 0.88, 0.91, 0.73],
        [0.35, 0.93, 0.11, -0.02, 0.44],
    ]
)

# The papers are the agents, so each is owed good reviewers. A reviewer is a good with one copy for each review.
instance = eh.Instance(
    affinity.clip(min=0),
    goods=reviewers,
    agents=papers,
    min_goods=2,
    max_goods=2,
    copies=3,
    min_copies=1,
    forbidden=[("Auctions", "Cleo"), ("Cakes", "Ada"), ("Envy", "Dev"), ("Flows", "Ben")],
)
result = eh.solve(instance)
for paper, assigned in result.allocation.items():
    print(f"{paper}: {' and '.join(assigned)}")
print(result.status)
