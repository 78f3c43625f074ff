"""The Nash welfare of fairpyx's round robin and iterated matching, as a share of evenhand's."""

import json
import subprocess
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.attempts import judged, record, run_evenhand
from benchmarks.harness import Unavailable, add_instances, heading, instances, percent, row
from evenhand.model.instance import data_of
from evenhand.solver.ef1.envy_table import dense_values

SCRIPT = Path(__file__).parent / "peers" / "fairpyx_script.py"
QUICK = {"instances": ["points:4x10"], "seeds": 1}


def configure(parser):
    add_instances(parser, "points:5x20 estate:5x20 points:20x60 estate:20x60 uniform:20x60 close:20x60", seeds=3)
    parser.add_argument("--time-limit", type=float, default=2.0, help="seconds for evenhand")
    parser.add_argument(
        "--python", type=Path, default=Path(".venv-fairpyx/bin/python"), help="an interpreter that has fairpyx"
    )


def run(options):
    if not options.python.exists():
        raise Unavailable(f"{options.python} is missing: run `make test-fairpyx` to create it, or give --python")
    shares, version = defaultdict(list), ""
    heading("instance", "evenhand's welfare", "its gap", "round robin", "iterated matching")
    for label, instance in instances(options):
        ours = run_evenhand(instance, options.time_limit, threads=options.threads)
        if not ours.welfare:
            row(label, "0: not everybody can be served", "", "", "")
            continue
        version, theirs = _run_fairpyx(options.python, instance)
        for each in theirs:
            shares[each.solver].append(each.welfare / ours.welfare)
        row(label, f"{ours.welfare:.6f}", percent(ours.gap), *(f"{shares[each.solver][-1]:.1%}" for each in theirs))
        yield record(label, [ours, *theirs])
    print()
    for name, each in shares.items():
        print(f"fairpyx {version}, {name}: mean {fmean(each):.1%}, least {min(each):.1%}.")


def _run_fairpyx(python, instance):
    if data_of(instance).matrix is None or data_of(instance).limits.in_use or not data_of(instance).equal_entitlements:
        raise Unavailable("this comparison needs additive values, equal entitlements and no limits")
    table = json.dumps(dense_values(data_of(instance)).tolist())
    done = subprocess.run([python, "-I", SCRIPT], input=table, capture_output=True, text=True)
    if done.returncode:
        raise Unavailable(f"fairpyx failed:\n{done.stderr}")
    output, attempts = json.loads(done.stdout), []
    for answer in output["answers"]:
        bundles = [np.array(bundle, dtype=np.int64) for bundle in answer["bundles"]]
        attempts.append(judged(answer["name"], instance, bundles, seconds=answer["seconds"], finished=True, bound=None))
    return output["version"], attempts
