"""One table, four ways: terminal, HTML, LaTeX and CSV. No cell is ever cut or wrapped, and text stays text."""

import csv
import html
import io
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

_REAL = r"[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?"
_NUMBER = re.compile(rf"([-+]?[0-9]+)\.?[0-9]*(?:e[-+]?[0-9]+)?(?: [-+] {_REAL}i)?")
_LATEX_ESCAPES = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
        **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"},
    }
)
_FIGURE_SPACE = "\u2007"


@dataclass(frozen=True)
class Table:
    """What `table()` of a result gives: rows of strings under headers, with numbers aligned at the decimal point.

    `title` and `footer` are plain text. `formula` is trusted LaTeX that takes the place of the title in HTML.

    Examples:
        >>> from spps_mp import Problem, eigenvalues
        >>> table = eigenvalues(Problem(interval=(0, "pi")), 2, digits=5).table()
        >>> table.headers, table.rows[1][:2]
        (['index', 'eigenvalue', 'error bound'], ['1', '4.0000'])
    """

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    footer: str = ""
    formula: str = ""

    def to_text(self) -> str:
        """For a terminal."""
        columns = []
        for header, cells in zip(self.headers, self._columns(" "), strict=True):
            width = max(map(len, [header, *cells]))
            if all(cell.strip().isdigit() for cell in cells if cell):
                cells = [cell.rjust(width) for cell in cells]
            columns.append([cell.ljust(width) for cell in [header, "-" * width, *cells]])
        lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
        above, below = ([_printable(line) for line in text.splitlines()] for text in (self.title, self.footer))
        return "\n\n".join("\n".join(block) for block in (above, lines, below) if block)

    def to_html(self) -> str:
        """For a notebook or a web page."""

        def row(tag: str, cells: Iterable[str]) -> str:
            style = "text-align:left;white-space:nowrap" + ";font-family:monospace" * (tag == "td")
            return "<tr>" + "".join(f'<{tag} style="{style}">{html.escape(cell)}</{tag}>' for cell in cells) + "</tr>"

        def paragraphs(text: str) -> str:
            return "".join(f"<p>{html.escape(line)}</p>" for line in text.splitlines())

        body = "\n".join(row("td", cells) for cells in zip(*self._columns(_FIGURE_SPACE), strict=True))
        formula = f"<p>$\\displaystyle {html.escape(self.formula, quote=False)}$</p>" if self.formula else ""
        return (
            f'<div>{formula}<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
            f"{'' if formula else paragraphs(self.title)}<table><thead>{row('th', self.headers)}</thead>\n"
            f"<tbody>{body}</tbody></table>{paragraphs(self.footer)}</div></div>"
        )

    def to_latex(self) -> str:
        """A tabular that needs no package, with the title and the footer as comments."""
        head, *body = (" & ".join(map(_latex_cell, cells)) + r" \\" for cells in [self.headers, *self.rows])
        comments = [f"% {_printable(line)}" for line in f"{self.title}\n{self.footer}".splitlines() if line]
        begin = rf"\begin{{tabular}}{{{'r' * len(self.headers)}}}"
        return "\n".join([*comments, begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]) + "\n"

    def to_csv(self) -> str:
        """The headers and rows. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
        output = io.StringIO()
        csv.writer(output, lineterminator="\n").writerows(map(_csv_cell, row) for row in [self.headers, *self.rows])
        return output.getvalue()

    def _columns(self, space: str) -> list[list[str]]:
        columns = [[_printable(row[k]) for row in self.rows] for k in range(len(self.headers))]
        return [_aligned(cells, space) for cells in columns]


class Tabular:
    """Printing and saving for a result that can make a `Table` and a dict of itself."""

    def table(self) -> Table:
        """The table that readers see."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """What `to_json` writes."""
        raise NotImplementedError

    def to_json(self) -> str:
        """The problem and the result as JSON."""
        return json.dumps(self.to_dict(), indent=2) + "\n"

    def to_latex(self) -> str:
        """The table as a LaTeX tabular."""
        return self.table().to_latex()

    def __repr__(self) -> str:
        return self.table().to_text()

    def _repr_html_(self) -> str:
        return self.table().to_html()

    def _repr_latex_(self) -> str:
        return self.to_latex()


def _aligned(cells: list[str], space: str) -> list[str]:
    leading = [len(match[1]) if (match := _NUMBER.fullmatch(cell)) else None for cell in cells]
    most = max(filter(None, leading), default=0)
    return [space * (most - (length or most)) + cell for cell, length in zip(cells, leading, strict=True)]


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _latex_cell(cell: str) -> str:
    if not _NUMBER.fullmatch(cell):
        return _printable(cell).translate(_LATEX_ESCAPES)
    return "$" + re.sub(r"e\+?(-?[0-9]+)", r" \\times 10^{\1}", cell.replace("i", r"\,i")) + "$"


def _csv_cell(cell: str) -> str:
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell) else cell
