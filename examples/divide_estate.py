"""Divide three goods between two heirs, one of whom is entitled to twice as much."""

import evenhand as eh

values = {
    "north": {"piano": 500, "car": 300, "clock": 200},
    "south": {"piano": 400, "car": 0, "clock": 600},
}
result = eh.solve(values, entitlements={"north": 2, "south": 1})

for heir, goods in result.allocation.items():
    print(f"{heir} gets {', '.join(goods)}, worth {result.values[heir]:g} to them")
print(f"Nash welfare {result.welfare:.1f}, upper bound {result.upper_bound:.1f}: {result.status}")
