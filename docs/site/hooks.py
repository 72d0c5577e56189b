"""What MkDocs needs to show pages that are written to be read in the repository, and the pages of docstrings."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import spps_mp

ROOT = Path(__file__).resolve().parents[2]
PUBLISHED = ["README.md", "LICENSE", "CITATION.cff", "docs/**/*.md", "docs/images/*", "docs/site/*.css"]
PUBLISHED += ["notebooks/*.md", "notebooks/*.ipynb", "verification/tables/*.csv"]
DOCSTRINGS = {
    "Functions": [f"spps_mp.{name}" for name in spps_mp.__all__ if name[0].islower()],
    "Classes": [f"spps_mp.{name}" for name in spps_mp.__all__ if name[0].isupper()],
    "Plot functions": [f"spps_mp.plot.{name}" for name in spps_mp.plot.__all__],
}


def _page_of(name: str) -> str:
    """A folder tells `Bands` from `bands` where file names have no case."""
    return f"api/{'classes' if name in DOCSTRINGS['Classes'] else 'functions'}/{name}.md"


def on_config(config: MkDocsConfig) -> None:
    """Each public name gets an entry under Reference."""
    (reference,) = (part["Reference"] for part in config.nav if "Reference" in part)
    for title, names in DOCSTRINGS.items():
        reference.append({title: [{name.removeprefix("spps_mp."): _page_of(name)} for name in sorted(names)]})


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The site has the layout of the repository, so that the same links work in both."""
    site = Files([file for file in files if file.src_dir != config.docs_dir])
    for path in sorted(path for pattern in PUBLISHED for path in ROOT.glob(pattern)):
        site.append(File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, config.use_directory_urls))
    for name in (name for names in DOCSTRINGS.values() for name in names):
        site.append(File.generated(config, _page_of(name), content=f"::: {name}"))
    return site


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Mends code in tables, and links the names in those of api.md to their docstrings."""

    def code(match: re.Match[str]) -> str:
        if page.file.src_uri == "docs/api.md" and match[1] in spps_mp.__all__:
            return f"[{match[0]}][spps_mp.{match[1]}]"
        return match[0].replace("\\|", "|")  # GitHub needs the backslash, and Python-Markdown would show it

    return re.sub(r"^\|.*", lambda row: re.sub(r"`([^`]*)`", code, row[0]), markdown, flags=re.MULTILINE)
