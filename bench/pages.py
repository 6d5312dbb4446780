"""The measured blocks of the docs. A block stands between the lines `<!-- bench: NAME -->` and `<!-- /bench -->`,
in any page of a folder, so a page can be moved or split without a change here."""

import re
import textwrap
from pathlib import Path

BLOCK = re.compile(r"^<!-- bench: (\S+) -->\n((?:(?!<!-- bench: ).)*?)^<!-- /bench -->$", re.MULTILINE | re.DOTALL)


def blocks(folder: Path) -> dict[str, Path]:
    """The page of each block."""
    found: dict[str, Path] = {}
    for page in sorted(folder.rglob("*.md")):
        for name, _ in BLOCK.findall(page.read_text(encoding="utf-8")):
            if name in found:
                raise LookupError(f"the block {name} is in both {found[name]} and {page}")
            found[name] = page
    return found


def rewrite(folder: Path, name: str, text: str) -> None:
    page = blocks(folder)[name]
    old = page.read_text(encoding="utf-8")
    start, end = next(block.span(2) for block in BLOCK.finditer(old) if block[1] == name)
    page.write_text(f"{old[:start]}\n{text.strip()}\n\n{old[end:]}", encoding="utf-8")


def prose(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 120) + "\n"
