"""What MkDocs needs to show pages that are written to be read in the repository, and the pages of docstrings."""

import re
from collections.abc import Iterable
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import spps_mp

ROOT = Path(__file__).resolve().parents[2]
PUBLISHED = ["README.md", "LICENSE", "CITATION.cff", "docs/**/*.md", "docs/images/*", "docs/site/*.css"]
PUBLISHED += ["notebooks/*.md", "notebooks/*.ipynb", "verification/tables/*.csv"]


def _docstring_page(title: str, module: str, names: Iterable[str]) -> str:
    entries = "".join(f"::: {module}.{name}\n\n" for name in sorted(names))
    return (
        f"# {title}\n\nAll are imported from `{module}`. [Python API](../docs/api.md) sorts them by topic.\n\n{entries}"
    )


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The site has the layout of the repository, so that the same links work in both."""
    site = Files([file for file in files if file.src_dir != config.docs_dir])
    for path in sorted(path for pattern in PUBLISHED for path in ROOT.glob(pattern)):
        site.append(File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, config.use_directory_urls))
    classes = {name for name in spps_mp.__all__ if name[0].isupper()}
    pages = {
        "api/functions.md": _docstring_page("Functions", "spps_mp", set(spps_mp.__all__) - classes),
        "api/classes.md": _docstring_page("Classes", "spps_mp", classes),
        "api/plot.md": _docstring_page("Plot functions", "spps_mp.plot", spps_mp.plot.__all__),
    }
    for path, content in pages.items():
        site.append(File.generated(config, path, content=content))
    return site


def _code_in_a_table(code: re.Match[str]) -> str:
    """GitHub wants a bar in a cell escaped even in code, where Python-Markdown would show the backslash."""
    return code[0].replace("\\|", "|")


def _linked_if_public(code: re.Match[str]) -> str:
    return f"[{code[0]}][spps_mp.{code[1]}]" if code[1] in spps_mp.__all__ else code[0]


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    def row(line: re.Match[str]) -> str:
        text = re.sub(r"`[^`]*`", _code_in_a_table, line[0])
        return re.sub(r"(?<!\[)`(\w+)`", _linked_if_public, text) if page.file.src_uri == "docs/api.md" else text

    return re.sub(r"^\|.*", row, markdown, flags=re.MULTILINE)
