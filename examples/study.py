"""How often is the Nash optimum free of envy? Solve many random instances on all cores."""

import evenhand as eh

instances = [eh.generate("points", agents=4, goods=8, seed=seed) for seed in range(20)]
results = eh.solve_many(instances)

solved = [result for result in results if isinstance(result, eh.Result)]
envy_free = sum(result.fairness["ef"] for result in solved)
print(f"{len(solved)} of {len(instances)} solved; {envy_free} free of envy")
