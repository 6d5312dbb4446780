"""The manual's links lead somewhere, and its examples run and print what it shows.

The blocks of a page run in order, in one folder that holds a copy of cases/. A block's opening fence says what it is:

    console     Commands after "$ ", each with some of the lines that it prints, in their order.
    sh          Commands that must succeed.
    python      A script. If the next block is `text`, it holds some of the lines that the script prints.
    cfg NAME    The contents of the file NAME.

A block does not run if the line before it is "<!-- not run: REASON -->".
"""

import os
import re
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
from conftest import ROOT, Command

PAGES = sorted(str(path.relative_to(ROOT)) for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r"^(<!-- not run: .+ -->\n)?```(\w*) ?(\S*)\n((?:.*\n)*?)```$", re.M)
NUMBER = re.compile(r"([-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def prose(page):
    return BLOCK.sub("", read(page))


def links(page):
    """Each link within the project, as a path and an anchor."""
    found = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [(((ROOT / page).parent / target).resolve() if target else ROOT / page, anchor) for target, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    assert [f"{path}#{anchor}" for path, anchor in links(page)
            if not path.exists() or (anchor and anchor not in anchors(path))] == []


def test_the_index_lists_every_page():
    listed = {path for path, _ in links("docs/README.md")} | {ROOT / "docs/README.md"}
    assert set(ROOT.glob("docs/**/*.md")) - listed == set()


def test_pages_that_the_code_names_exist():
    folders = ["bench", "cases", "examples", "include", "packaging", "python", "scripts", "src"]
    named = {name for folder in folders for path in (ROOT / folder).rglob("*") if path.is_file()
             for name in re.findall(r"\bdocs/[\w/-]+\.md", path.read_text(errors="replace"))}
    assert named and named <= set(PAGES)


def test_key_reference_is_current(mam):
    page = subprocess.run([ROOT / "scripts/key-reference", mam.path], capture_output=True, text=True, check=True)
    assert read("docs/reference/keys.md") == page.stdout, "run: scripts/key-reference > docs/reference/keys.md"


def test_the_citation_has_the_version(mam):
    assert f"\nversion: {mam('--version').stdout.split()[1]}\n" in read("CITATION.cff")


def same_line(shown, printed):
    """Spacing is free, and a number may differ by 0.01% or in its last digit, as it can between processors."""
    shown, printed = (NUMBER.split(" ".join(line.split())) for line in (shown, printed))
    return shown[::2] == printed[::2] and all(
        float(actual) == pytest.approx(float(number), rel=1e-4, abs=last_digit(number))
        for number, actual in zip(shown[1::2], printed[1::2]))


def last_digit(number):
    return 1.5 * 10.0 ** Decimal(number).as_tuple().exponent if "." in number else 0


def test_lines_are_compared_by_their_words_and_numbers():
    assert same_line("mttd 4.86 year", "  mttd   4.87 year")
    assert not same_line("mttd 4.86 year", "mttd 4.88 year")
    assert not same_line("mttd 4.86 year", "mttf 4.86 year")
    assert not same_line("72 cores", "73 cores")


def examples(page):
    """Gives the kind of each step, its text, and the lines shown after it or the name of its file."""
    blocks = [block[1:] for block in BLOCK.findall(read(page)) if not block[0]]
    for (kind, name, text), following in zip(blocks, [*blocks[1:], ("", "", "")]):
        if name:
            yield "file", text, name
        elif kind == "sh":
            yield "shell", text, ""
        elif kind == "python":
            yield "python", text, following[2] if following[0] == "text" else ""
        elif kind == "console":
            for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                yield "shell", command, shown


def run(kind, text, folder):
    environment = dict(os.environ, PATH=f"{Path(Command.path).parent}:{os.environ['PATH']}", MPLBACKEND="agg",
                       OMP_NUM_THREADS="1")
    program = [sys.executable, "-c"] if kind == "python" else ["bash", "-euo", "pipefail", "-c"]
    return subprocess.run([*program, text], cwd=folder, env=environment, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, encoding="utf-8", timeout=240)


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))])
def test_examples_print_what_is_shown(page, tmp_path):
    if Command.sanitized and page != "README.md":
        pytest.skip("other tests take these commands through the sanitizers")
    shutil.copytree(ROOT / "cases", tmp_path / "cases")
    for kind, text, shown in examples(page):
        if kind == "file":
            (tmp_path / shown).write_text(text, encoding="utf-8")
            continue
        if kind == "python" and Command.sanitized:  # Python cannot load a library built with AddressSanitizer
            continue
        done = run(kind, text, tmp_path)
        assert (done.returncode != 0) == ("mam: error:" in shown), f"{text}\n{done.stdout}"
        printed = iter(done.stdout.splitlines())
        for line in shown.splitlines():
            if line.strip() not in ("", "..."):
                assert any(same_line(line, other) for other in printed), f"{text}\nlacks: {line}\n{done.stdout}"
