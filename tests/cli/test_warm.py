import importlib
import pkgutil

from click.testing import CliRunner

import evenhand
from evenhand.cli.warm import warm
from evenhand.optimize import runtime


def test_warming_compiles_every_entry_kernel(monkeypatch):
    for module in pkgutil.walk_packages(evenhand.__path__, "evenhand."):
        if module.name.startswith(("evenhand.solver", "evenhand.optimize", "evenhand.methods")):
            importlib.import_module(module.name)
    monkeypatch.setattr(runtime, "_ready", {})
    assert CliRunner().invoke(warm, catch_exceptions=False).exit_code == 0
    missed = runtime.ENTRIES - {function for function, *_ in runtime._ready}
    assert not missed, "add an instance that reaches these to SHAPES in cli/warm.py"
