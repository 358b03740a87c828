"""A page of the manual as its prose, its code, and what the code printed and drew."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.rglob("*.md"))]
TUTORIALS = sorted((DOCS / "tutorials").glob("*.md"))
PICTURE = re.compile(r"^!\[(.*)\]\((.+)\)$", re.MULTILINE)

# A block of code or a file to write, and the `text` block of output that may follow it directly.
_EXAMPLE = re.compile(
    r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?', re.MULTILINE | re.DOTALL
)


@dataclass(frozen=True)
class Example:
    """Python, shell commands, or the content of the file `title`."""

    language: str
    title: str | None
    source: str
    output: str

    def __str__(self) -> str:
        title = f' title="{self.title}"' if self.title else ""
        output = f"\n```text\n{self.output}```\n" if self.output else ""
        return f"```{self.language}{title}\n{self.source}```\n{output}"


def parts(page: Path) -> list[str | Example]:
    """The prose and the examples in their order. Joined as text, they are the page."""
    text, end = page.read_text(encoding="utf-8"), 0
    found: list[str | Example] = []
    for match in _EXAMPLE.finditer(text):
        found += [text[end : match.start()], Example(match[1], match[2], match[3], match[4] or "")]
        end = match.end()
    return [*found, text[end:]]


def examples(page: Path) -> list[Example]:
    return [part for part in parts(page) if isinstance(part, Example)]


def pictures(page: Path) -> list[Path]:
    return [(page.parent / target).resolve() for _, target in PICTURE.findall(page.read_text(encoding="utf-8"))]
