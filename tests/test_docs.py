"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
import shutil
from urllib.parse import unquote

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```([\w ]*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
INLINE_OR_INDENTED_CODE = re.compile(r"`[^`\n]*`|^ {4}.*", re.MULTILINE)
LINK = re.compile(r"\]\((?![a-z]+:)([^)\s#]*)#?([^)\s]*)[^)]*\)")  # the path and the anchor of a relative link


def examples(page, nuts=False):
    """Each example's language and code, in order. Python is padded so that a traceback gives the line of the page."""
    text = page.read_text(encoding="utf-8")
    for block in FENCE.finditer(text):
        language, code = block.groups()
        if language == "python" or (nuts and language == "python nuts"):
            yield "python", "\n" * text.count("\n", 0, block.start(2)) + code
        elif language == "sh":
            lines = code.replace("\\\n", " ").splitlines()
            yield from ((language, line) for line in lines if line.startswith("bayesmaint "))


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    ("page", "nuts"),
    [pytest.param(page, False, id=page.name) for page in PAGES if any(examples(page))]
    + [
        pytest.param(page, True, id=f"{page.name} with NUTS", marks=pytest.mark.nuts)
        for page in PAGES
        if "```python nuts" in page.read_text(encoding="utf-8")
    ],
)
def test_the_examples_run(page, nuts, cli, tmp_path, monkeypatch):
    for folder in ("data", "models"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for language, code in examples(page, nuts):
        if language == "python":
            exec(compile(code, page, "exec"), names)
        else:
            outcome = cli(*shlex.split(code, comments=True)[1:])
            assert outcome.status == 0, f"{code}\n{outcome.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    def resolves(path, anchor):
        target = page.parent / unquote(path) if path else page
        return target.exists() and (not anchor or target.suffix != ".md" or unquote(anchor) in anchors(target))

    links = LINK.findall(INLINE_OR_INDENTED_CODE.sub("", prose(page)))
    assert [link for link in links if not resolves(*link)] == []
