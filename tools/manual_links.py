"""An MkDocs hook: each file outside docs/ that a page links to is copied into the site, as text.

So a link to an example or a test works both in the repository and on the site, and a link to a file
that is gone fails the strict build.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[1]
_LINK = re.compile(r"(?<=\]\()\.\./[^)#\s]+")


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    folder = posixpath.dirname(page.file.src_uri) or "."

    def into_the_site(link: re.Match[str]) -> str:
        path = posixpath.normpath(f"docs/{folder}/{link[0]}")
        if path.startswith(("docs/", "../")) or not (ROOT / path).exists():
            return link[0]
        copy = f"source/{path}.txt"
        if copy not in files.src_uris:
            # The byte order mark tells a browser the encoding.
            files.append(File.generated(config, copy, content=_text(path).encode("utf-8-sig")))
        return posixpath.relpath(copy, folder)

    return _LINK.sub(into_the_site, markdown)


def _text(path: str) -> str:
    source = ROOT / path
    if source.is_dir():
        return "".join(f"{each.name}\n" for each in sorted(source.iterdir()))
    return source.read_text(encoding="utf-8")
