"""Run an installed evenhand as a user would, from a folder outside the checkout named on the command line."""

import json
import os
import subprocess
import sys
from pathlib import Path

import evenhand

checkout = Path(sys.argv[1]).resolve()
installed = Path(evenhand.__file__).resolve().parent
estate = checkout / "examples" / "estate.csv"


def run(*arguments: object) -> str:
    command = [Path(sys.executable).with_name("evenhand"), *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def files_in(package: Path) -> set[Path]:
    return {path.relative_to(package) for path in package.rglob("*.*") if "__pycache__" not in path.parts}


assert checkout not in installed.parents, f"evenhand was imported from the checkout, at {installed}"
missing = files_in(checkout / "src" / "evenhand") - files_in(installed)
assert not missing, f"the wheel lacks {sorted(map(str, missing))}"

print(run("solve", estate, "-o", "result.json"))
assert json.loads(Path("result.json").read_text())["status"] == "optimal"
run("check", estate, "result.json")

run("solve", estate, "-o", "report.html")
assert "piano" in Path("report.html").read_text(encoding="utf-8")

run("convert", estate, "-o", "estate.xlsx")
run("batch", "estate.xlsx", checkout / "examples" / "course-seats.json", "-o", "results")

# Large enough to need the compiled kernels, and told to wait for them.
os.environ["EVENHAND_COMPILE"] = "wait"
run("generate", "points", "--agents", 40, "--goods", 120, "-o", "points.csv")
assert json.loads(run("solve", "points.csv", "--gap", 0.01, "--json"))["gap"] <= 0.01
print("The installed wheel works.")
