"""The commands and Python blocks in the README and docs/ still work.

Every command must parse. One that reads only from examples/ is run, and in a `console` block it must print what is
shown. A page's Python blocks run in order, in one namespace, unless `<!-- not run -->` stands above one.
"""

import re
import shlex
import shutil

import pytest

import evenhand as eh
from evenhand.cli.app import evenhand as group
from tests.command_line import EXAMPLES, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

BLOCK = re.compile(r"^(<!-- not run -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(
    r"^(?:\$ )?(?:\.venv/bin/)?evenhand ([^\n]*)\n(.*?)(?=^\$ |^evenhand |\Z)", re.MULTILINE | re.DOTALL
)
SECONDS = re.compile(r"\d+\.\d+ s\b")


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def blocks(page, *languages):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(language, text, not marked) for marked, language, text in found if language in languages]


def matches(shown, printed):
    """Compare word by word, but for timings. In a page, three dots stand for anything."""
    shown, printed = (" ".join(SECONDS.sub("", text).split()) for text in (shown, printed))
    return re.fullmatch(".*".join(re.escape(part.strip()) for part in shown.split("...")), printed)


@each_page
def test_commands(page, beside_the_examples):
    for language, text, runnable in blocks(page, "console", "sh", "bash", "shell", ""):
        for line, shown in COMMAND.findall(text.replace("\\\n", " ")):
            name, *arguments = shlex.split(re.split(r" [|>] ", line)[0], comments=True)
            if name.startswith("-") or "--help" in arguments:
                continue
            given = group.commands[name].make_context(name, list(arguments)).params
            inputs = [given[key] for key in ("file", "result") if key in given] + list(given.get("files", ()))
            if runnable and name != "serve" and all(path.startswith("examples/") for path in inputs):
                ran = run(name, *arguments)
                if language == "console" and shown.strip():
                    assert matches(shown, ran.out) or matches(shown, ran.err + ran.out), ran.err + ran.out
                else:
                    assert ran.status == 0, ran.err


@each_page
def test_python_blocks(page, beside_the_examples):
    namespace = {"eh": eh}
    for _, text, runnable in blocks(page, "python"):
        code = compile(text, page.name, "exec")
        assert set(re.findall(r"\beh\.(\w+)", text)) <= set(eh.__all__)
        if runnable:
            exec(code, namespace)


@each_page
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in eh.__all__ if not re.search(rf"`(eh\.)?{name}\b", text)] == []


def test_every_option_is_documented():
    text = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("command-line.md", "batch.md"))
    options = [each.opts for command in group.commands.values() for each in command.params if each.opts[0][0] == "-"]
    assert [spellings for spellings in options if not any(flag in text for flag in spellings)] == []
