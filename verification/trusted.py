"""The list of the trusted code. `python -m verification.trusted` prints its size."""

from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parent.parent
TRUSTED = (
    "spps_mp/balls",
    "spps_mp/proof",
    *(f"spps_mp/problem/{name}" for name in ("syntax", "values", "tables", "statement")),
    *(f"spps_mp/problem/{name}.py" for name in ("model", "observables", "scales")),
    "spps_mp/results/decimals.py",
)
"""Files, and folders with all that is in them."""
GUESSERS = (
    *("spps_mp/balls/guesses.py", "spps_mp/balls/rough.py", "spps_mp/balls/sizing.py"),
    *(f"spps_mp/problem/{name}.py" for name in ("values/builder", "statement/extent", "syntax/notation")),
)
"""Files in those folders whose output is checked, or only words a message."""


def files_in(part: Path) -> list[Path]:
    if not part.exists():
        raise FileNotFoundError(f"{part} does not exist")
    return sorted(part.rglob("*.py")) if part.is_dir() else [part]


def trusted_files() -> list[Path]:
    guessers = [ROOT / name for name in GUESSERS]
    return [file for part in TRUSTED for file in files_in(ROOT / part) if file not in guessers]


def line_counts() -> Counter[str]:
    """Lines, blank ones and comments included, by folder."""
    counts: Counter[str] = Counter()
    for file in trusted_files():
        counts[f"{file.parent.relative_to(ROOT).as_posix()}/"] += len(file.read_text("utf-8").splitlines())
    return counts


if __name__ == "__main__":
    lines = line_counts()
    for title, size in [*sorted(lines.items()), ("in all", lines.total())]:
        print(f"{size:6}  {title}")
