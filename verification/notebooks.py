"""Run every notebook from the top: python -m verification.notebooks [--update] [NOTEBOOK ...]

Each runs in an empty temporary folder, on a kernel of this interpreter. The exit code is 1 if any fails.
"""

import argparse
import base64
import io
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from PIL import Image

FOLDER = Path(__file__).resolve().parent.parent / "notebooks"
CELL_SECONDS = 600
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def executed(path: Path) -> Any:
    """The notebook with fresh outputs, and with no metadata of this run."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        sockets = {"transport": "ipc", "ip": os.path.join(folder, "kernel")} if os.name == "posix" else {}
        # With no folders to search, the only kernel is that of this interpreter, whatever else is installed.
        kernels = KernelSpecManager(kernel_dirs=[])
        manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=kernels, **sockets)
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        client = NotebookClient(notebook, manager, timeout=CELL_SECONDS, record_timing=False, coalesce_streams=True)
        client.execute(cwd=folder, env=environment | {"IPYTHONDIR": os.path.join(folder, ".ipython")}, cleanup_kc=True)
    notebook.metadata = nbformat.from_dict(METADATA)
    return notebook


def shrink_pictures(notebook: Any) -> None:
    """A palette of 256 colours is plenty for a plot, and makes the file much smaller."""
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        if encoded := output.get("data", {}).get("image/png"):
            picture, smaller = Image.open(io.BytesIO(base64.b64decode(encoded))), io.BytesIO()
            picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(smaller, "png", optimize=True)
            output.data["image/png"] = base64.b64encode(smaller.getvalue()).decode()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="default: all in notebooks/")
    parser.add_argument("--update", action="store_true", help="write the new outputs into the notebooks")
    args = parser.parse_args()
    paths, failures = args.notebooks or sorted(FOLDER.glob("*.ipynb")), 0
    for path in paths:
        start = time.monotonic()
        try:
            notebook = executed(path)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            print(f"FAILED {path.name}\n{error}", file=sys.stderr)
            failures += 1
            continue
        if args.update:
            shrink_pictures(notebook)
            nbformat.write(notebook, path)
        print(f"ok     {path.name} ({time.monotonic() - start:.0f} s)", flush=True)
    return 1 if failures or not paths else 0


if __name__ == "__main__":
    raise SystemExit(main())
