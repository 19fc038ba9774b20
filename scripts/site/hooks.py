"""MkDocs hooks. The pages are written to be read as files, and these adapt them to the site."""

import html
import posixpath
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
PAGES = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}  # those outside docs/
LINK = re.compile(r"\]\((?!https?:|#)([^)#]+)")
EQUATION = re.compile(r'(?s)<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>')
LANGUAGES = {".py": "python", ".yaml": "yaml", ".cff": "yaml", ".ipynb": "json"}


def on_files(files: Files, config: Any) -> Files:
    """Adds the README, the changelog, and a page for each file of the project that is linked to."""
    for name, page in PAGES.items():
        files.append(File.generated(config, page, abs_src_path=str(ROOT / name)))
    sources = [Path(file.abs_src_path or "") for file in files.documentation_pages()]
    targets = {_target(one, link) for one in sources for link in LINK.findall(one.read_text())}
    for target in sorted(targets):
        if (page := _page_of(target)).startswith("files/") and (ROOT / target).is_file():
            language = LANGUAGES.get(Path(target).suffix, "text")
            text = f"---\nsearch: {{exclude: true}}\n---\n# {target}\n\n"
            text += f"````{language}\n{(ROOT / target).read_text()}\n````\n"
            hidden = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, page, content=text, inclusion=hidden))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if not page.file.abs_src_path:
        return markdown
    if page.file.src_uri == "reference/keys.md":  # Its long tables would otherwise rank last.
        page.meta["search"] = {"boost": 3}
    source, folder = Path(page.file.abs_src_path), posixpath.dirname(page.file.src_uri) or "."
    return LINK.sub(
        lambda link: "](" + posixpath.relpath(_page_of(_target(source, link[1])), folder), markdown
    )


def on_page_content(content: str, **_: Any) -> str:
    """TeX becomes MathML, which a browser typesets with no script."""
    return EQUATION.sub(lambda found: _typeset(html.unescape(found[2]), found[1]), content)


def _typeset(tex: str, tag: str) -> str:
    """Equations that share a line are set one by one, so that they wrap on a narrow screen."""
    display = {"span": "inline", "div": "block"}[tag]
    mathml = "".join(convert(part, display=display) for part in tex.split(r"\qquad"))
    # Unless told, a browser sets space around | and /.
    mathml = re.sub(r"(<mo[^>]*)(>&#x000(?:7C|2F);)", r'\1 lspace="0" rspace="0"\2', mathml)
    return f'<{tag} class="{display}-maths">{mathml}</{tag}>'


def _target(source: Path, link: str) -> str:
    return posixpath.relpath((source.parent / link).resolve(), ROOT)


def _page_of(target: str) -> str:
    if target.startswith("docs/"):
        return target.removeprefix("docs/")
    return PAGES.get(target, f"files/{target}.md")
