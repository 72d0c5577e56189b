"""python -m referee RESULT.json"""

import sys
from pathlib import Path

from .verdicts import BadFile, verify_json


def main(arguments: list[str]) -> int:
    try:
        if len(arguments) != 1:
            raise BadFile("name one file that `spps solve --json` wrote")
        report = verify_json(Path(arguments[0]).read_bytes())
    except (BadFile, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(report)
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
