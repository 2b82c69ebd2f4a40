"""The manual's links lead somewhere, it leaves nothing out, and its first examples run as typed."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from msgspec import inspect as types

from halfpenny.cli import build
from halfpenny.config.schema import ConfigDocument
from halfpenny.gateway.http.routes import ROUTES
from harness.shared import ROOT

README, CHANGELOG, DOCS = ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "docs"
PAGES = {path: path.read_text("utf-8") for path in (README, CHANGELOG, *DOCS.glob("*.md"))}
MANUAL = "\n".join(text for path, text in PAGES.items() if path != CHANGELOG)


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", PAGES[page])


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def commands(command=None, words=()):
    command = command or build()
    yield words, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*words, word))


def mentioned(pattern):
    return re.search(rf"{pattern}(?![\w-])", MANUAL)


def test_every_link_and_anchor_resolves():
    broken = [
        (page.name, target.name, anchor)
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    table = PAGES[README].partition("## Manual")[2]
    listed = {ROOT / name for name in re.findall(r"\]\(([\w/-]+\.md)\)", table)}
    assert listed == PAGES.keys() - {README}


def test_every_command_flag_and_route_is_in_the_manual():
    wanted = [re.escape(route.path.partition("/{")[0]) for route in ROUTES]
    for words, command in commands():
        # The table of `admin` gives its commands without their first words.
        short = f"|`{words[1]}" if words[1:] and words[0] == "admin" else ""
        wanted.append(f"({' '.join(('halfpenny', *words))}{short})")
        named = (each for each in command.params if each.param_type_name == "option")
        wanted += [f"({'|'.join(option.opts)})" for option in named]
    assert [each for each in wanted if not mentioned(each)] == []


@pytest.mark.parametrize(
    ("group", "page", "heading"),
    [((), "getting-started", "Commands"), (("admin",), "operations", "Admin commands")],
)
def test_a_table_of_commands_has_them_all(group, page, heading):
    table = PAGES[DOCS / f"{page}.md"].partition(f"\n## {heading}\n")[2].partition("\n#")[0]
    listed = set(re.findall(r"`(?:halfpenny )?([\w-]+)", table))
    assert {words[-1] for words, _ in commands() if words and words[:-1] == group} <= listed


def test_the_readmes_fills_are_what_its_command_gives(halfpenny):
    line, shown = re.search(r"(?s)\$ halfpenny (.*?)\n(.+?)\.\.\.\n", PAGES[README]).groups()
    shutil.copytree(ROOT / "examples", Path("examples"))
    assert halfpenny(*shlex.split(line)).out.startswith(shown)


def test_every_key_of_the_configuration_is_in_its_page():
    page, missing = PAGES[DOCS / "configuration.md"], []
    for table in types.type_info(ConfigDocument).fields:
        for key in getattr(table.type, "item_type", table.type).fields:
            if not re.search(rf"(?m)^\| [^|]*`({table.name}\.)?{key.name}`", page):
                missing.append(f"{table.name}.{key.name}")
    assert missing == []


def test_every_help_has_an_example_on_one_line(halfpenny):
    for words, command in commands():
        examples = re.findall(r"Example: .*", command.help)
        assert examples, words
        shown = halfpenny(*words, "--help").out
        assert all(example in shown for example in examples), words


@pytest.mark.parametrize(
    "line",
    sorted(
        set(
            re.findall(
                r"(?m)^halfpenny (\w+ [^#\n]*--(?:prices|market) examples/[^#\n]*)",
                MANUAL.replace("\\\n", ""),  # as a shell joins lines
            )
        )
    ),
)
def test_an_example_on_the_sample_files_runs_as_typed(halfpenny, line):
    shutil.copytree(ROOT / "examples", Path("examples"))
    ran = halfpenny(*shlex.split(line))
    assert (ran.code, "Warning" in ran.err) == (0, False), ran.err
    assert re.search(r"182\.47|Filled: 83\.81%", ran.out)
