"""Runs every example in the README and the docs.

    python -m verification.examples [PAGE ...]

The python blocks of a page share a namespace and an empty folder, in which its `spps` commands also run. A text block
that directly follows a block of commands must appear in their output. Exits with 1 if anything fails.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import traceback
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"(?:^|&& )(?:\S*/)?spps (.*)$", re.MULTILINE)
_LINK = re.compile(r"\]\(([^)#:]*)(?:#([^)]*))?\)")


def _run_block(language: str, code: str, namespace: dict[str, Any]) -> str:
    """Its output. Raises if it fails."""
    output = StringIO()
    if language == "python":
        with redirect_stdout(output):
            exec(code, namespace)
    for line in _COMMAND.findall(code) if language == "sh" else []:
        arguments, _, target = line.partition(" > ")
        command = [sys.executable, "-m", "spps_mp", *shlex.split(arguments, comments=True)]
        printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        if target:
            Path(target).write_text(printed, encoding="utf-8")
        output.write(printed)
    return output.getvalue()


def _broken_links(page: Path, text: str) -> list[str]:
    broken = []
    for path, anchor in _LINK.findall(re.sub(r"```.*?```|`[^`\n]*`", "", text, flags=re.DOTALL)):
        target = page.parent / path if path else page
        titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE) if anchor and target.is_file() else []
        anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
        if not target.exists() or (anchor and anchor not in anchors):
            broken.append(f"the link to {path}#{anchor} leads nowhere")
    return broken


def faults_of(page: Path) -> list[str]:
    text = page.read_text("utf-8")
    faults, namespace = _broken_links(page, text), {"__name__": "__main__"}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for language, code, shown in _BLOCK.findall(text):
            try:
                output = _run_block(language, code, namespace)
            except Exception:
                faults.append(f"{code}\n{traceback.format_exc()}")
                continue
            if language in ("python", "sh") and shown.strip() not in output:
                faults.append(f"{code}\nprints\n{output}\nand not\n{shown}")
    return faults


def main() -> int:
    manual = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    pages = {name: Path(name).resolve() for name in sys.argv[1:] or map(os.path.relpath, manual)}
    failed = False
    for name, page in pages.items():
        faults = faults_of(page)
        print(f"{name}: {'FAILED' if faults else 'ok'}", *faults, sep="\n", flush=True)
        failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
