"""spps verify"""

import argparse
import json
from dataclasses import asdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.json", help="what `spps solve --json` wrote")
    parser.add_argument("--json", action="store_true", help="JSON")
    parser.epilog = "exit codes: 0 every row is confirmed, 1 a row is refuted, 2 bad input, 3 some rows are not covered"


def run(args: argparse.Namespace) -> int:
    from spps_mp.verifying import verify

    report = verify(args.result)
    print(json.dumps({"format": 1, **asdict(report)}, indent=2) if args.json else report)
    return report.exit_code
