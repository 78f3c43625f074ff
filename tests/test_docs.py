"""The commands and Python blocks in the README and docs/ still work.

A page's commands run in order beside a copy of examples/, and in a `console` block each must print what is shown. Its
Python blocks run in order, in one namespace. What is too slow to run, or stands below `<!-- not run -->`, must still
parse, and name only files that exist.
"""

import dataclasses
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import evenhand as eh
from benchmarks import __main__ as benchmarks
from evenhand.cli.app import evenhand as group
from tests.command_line import EXAMPLES, ROOT, run

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "benchmarks/README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())

BLOCK = re.compile(r"^(<!-- not run -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SECONDS = re.compile(r"\d+\.\d+ s\b")
#: One never ends, and the other takes minutes.
NEVER_RUN = {"serve", "warm"}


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


def commands(language, text):
    """Return the words of each command in a block, with the output that is shown for it."""
    text = text.replace("\\\n", " ")
    parts = re.split(r"^\$ ", text, flags=re.MULTILINE) if language == "console" else text.splitlines()
    split = (part.partition("\n") for part in parts)
    return [(words, shown) for line, _, shown in split if (words := shlex.split(line, comments=True))]


def try_evenhand(name, arguments, shown, runnable):
    if runnable and name not in NEVER_RUN:
        ran = run(name, *arguments)
        assert ran.status == 0 or shown.startswith("Error"), ran.err
        assert not shown.strip() or matches(shown, ran.out) or matches(shown, ran.err + ran.out), ran.err + ran.out
    else:
        given = group.commands[name].make_context(name, arguments).params
        inputs = [given.get("file"), given.get("result"), *given.get("files", ())]
        assert [path for path in inputs if path and not Path(path).exists()] == []


def try_benchmarks(arguments):
    if arguments and arguments[0] in benchmarks.SCRIPTS:
        return
    default = [] if arguments and arguments[0] in benchmarks.COMMANDS else ["optimum"]
    benchmarks.build_parser(quick=False).parse_args([*default, *arguments])
    paths = [word for word in " ".join(arguments).split() if re.search(r"/|\.[a-z]+$", word)]
    assert [path for path in paths if not Path(path).exists()] == []


def try_commands(page):
    for language, text, runnable in blocks(page, "console", "sh", "bash", "shell", ""):
        for words, shown in commands(language, text):
            match words:
                case ["evenhand", name, *arguments]:
                    try_evenhand(name, arguments, shown, runnable)
                case ["python", "-m", "benchmarks", *arguments]:
                    try_benchmarks(arguments)
                case ["make", target]:
                    assert f"\n{target}:" in (ROOT / "Makefile").read_text(encoding="utf-8")
                case _:
                    assert words[:2] == ["pip", "install"], f"no way to try {words}"


@each_page
def test_commands(page, beside_the_examples):
    try_commands(page)


@pytest.mark.parametrize(
    "block",
    [
        "```sh\nevenhand solve missing.csv",
        "```sh\nevenhand solve examples/estate.csv --goods-file missing.csv",
        "```console\n$ evenhand solve examples/estate.csv\nAda gets everything.",
        "<!-- not run -->\n```sh\nevenhand batch missing.csv -o results",
        "```sh\npython -m benchmarks limits missing.cat",
        "```sh\nmake nothing",
        "```sh\nevenhnad methods",
    ],
)
def test_a_command_that_cannot_run_is_caught(block, beside_the_examples):
    page = Path("page.md")
    page.write_text(f"{block}\n```\n", encoding="utf-8")
    with pytest.raises(AssertionError):
        try_commands(page)


@each_page
def test_python_blocks(page, beside_the_examples):
    namespace = {"eh": eh}
    for _, text, runnable in blocks(page, "python"):
        code = compile(text, page.name, "exec")
        assert set(re.findall(r"\beh\.(\w+)", text)) <= set(eh.__all__)
        if runnable:
            exec(code, namespace)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_leads_to_every_page():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in text] == []


def test_every_public_name_keyword_and_field_is_documented():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    functions = eh.solve, eh.Instance, eh.read, eh.write, eh.check, eh.explain, eh.compare, eh.accounts, eh.solve_many
    names = {*eh.__all__, *(name for function in functions for name in inspect.signature(function).parameters)}
    names |= {field.name for each in (eh.Result, eh.Progress) for field in dataclasses.fields(each)}
    names |= {name for each in (eh.Result, eh.Instance) for name in dir(each) if not name.startswith("_")}
    code = " ".join(text.replace("```", "`").split("`")[1::2])
    assert names - set(re.findall(r"\w+", code)) == set()


def test_every_benchmark_is_documented():
    text = (ROOT / "benchmarks" / "README.md").read_text(encoding="utf-8")
    assert [name for name in (*benchmarks.COMMANDS, *benchmarks.SCRIPTS) if f"| `{name}`" not in text] == []


def test_every_option_is_documented():
    text = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("command-line.md", "batch.md"))
    options = [each.opts for command in group.commands.values() for each in command.params if each.opts[0][0] == "-"]
    assert [spellings for spellings in options if not any(flag in text for flag in spellings)] == []
