"""The rulebook, the tests and the source name the same rules."""

import ast
import io
import re
import tokenize

from halfpenny.engine.model.reason import SENTENCES, Reason
from harness.shared import ROOT

NUMBER = r"[CGUOSATHRBPLV][1-9][0-9]?"
LISTED = re.findall(rf"^- \*\*({NUMBER})\*\*", (ROOT / "docs/rulebook.md").read_text("utf-8"), re.M)
RULES = set(LISTED)


def marked(source):
    """The arguments of `pytest.mark.rule(...)`, also where it goes by the name `rule`."""
    return {
        argument.value
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and re.fullmatch(r"(.*mark\.)?rule", ast.unparse(node.func))
        for argument in node.args
        if isinstance(argument, ast.Constant)
    }


def mentioned(source):
    """The rule numbers in comments and docstrings."""
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    prose = [t.string for t in tokens if t.type == tokenize.COMMENT or t.string.endswith('"""')]
    return set(re.findall(rf"\b{NUMBER}\b", "\n".join(prose)))


def citations(read, *folders):
    """Each rule that is cited, and a file that cites it."""
    return {
        number: str(path.relative_to(ROOT))
        for folder in folders
        for path in (ROOT / folder).rglob("*.py")
        for number in read(path.read_text("utf-8"))
    }


def strays(cited):
    return {number: path for number, path in cited.items() if number not in RULES}


def test_citations_are_read_from_marks_and_prose_only():
    assert marked('@pytest.mark.rule("A1", "A2")\n@rule("B1")\ndef f(): g("P1")  # rule("L1")') == {
        *("A1", "A2", "B1")
    }
    assert mentioned('"""See A1-A3."""\nx = "B1"  # (S9), not UTF8') == {"A1", "A3", "S9"}


def test_every_rule_has_a_test_and_every_cited_rule_exists():
    cited = citations(marked, "tests")
    assert len(LISTED) == len(RULES)
    assert sorted(RULES - cited.keys()) == []
    assert strays(cited) == {}


def test_the_source_cites_only_rules_that_exist():
    assert strays(citations(mentioned, "engine", "gateway", "halfpenny")) == {}


def test_every_reason_has_a_sentence_and_a_row():
    page = (ROOT / "docs/rulebook.md").read_text("utf-8")
    rows = re.findall(r"^\| `(\w+)` \| ([^|]+) \| [^|]+ \|$", page, re.M)
    assert sorted(reason for reason, _ in rows) == sorted(Reason)
    assert {number for _, rules in rows for number in re.findall(NUMBER, rules)} <= RULES
    assert [reason for reason in Reason if not SENTENCES.get(reason)] == []
