"""The folders of `problem` are stages, and import in that order."""

import re
from pathlib import Path

import spps_mp.problem

STAGES = ["limits", "messages", "syntax", "values", "tables", "statement"]


def test_a_stage_imports_only_those_before_it():
    for place, stage in enumerate(STAGES[2:], 2):
        text = "".join(path.read_text("utf-8") for path in Path(spps_mp.problem.__path__[0], stage).glob("*.py"))
        imported = set(re.findall(r"from spps_mp\.problem(?:\.| import )(\w+)", text))
        assert imported and imported <= set(STAGES[: place + 1]), stage
