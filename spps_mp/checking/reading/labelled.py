"""Lines that name their numbers: "k = 0, E = 7.37", or SLEIGN2's "NUMEIG,EIG,TOL = 0 7.37 3.6E-08"."""

from spps_mp.checking.claims import Claim
from spps_mp.checking.reading.headers import MESH_SIZE, ends_in_eigenvalue, role_of
from spps_mp.checking.reading.table import Cell, Row, Table
from spps_mp.checking.reading.tokens import Line, is_word

Record = dict[str, Claim]


def records_in(line: Line) -> list[Record]:
    """The labelled numbers of a line by role; a role that comes again starts the next record."""
    records: list[Record] = [{}]
    for words, numbers in _labelled_runs(line):
        roles = [role_of(word) for word in words[-len(numbers) :]]
        if len(numbers) == 1 or not words:
            is_index = not words and not records[0] and len(numbers) == 1 and numbers[0].text.isdigit()
            roles = ["index" if is_index else _role_of_phrase(words)] + [None] * (len(numbers) - 1)
        elif len(roles) < len(numbers) or not {"value", "re"} & set(roles) or roles.count(None) * 2 > len(roles):
            if _role_of_phrase(words) == "value":
                return []  # a label before a list
            continue
        if words[-1:] == [MESH_SIZE] and roles[0] == "index":
            roles[0] = MESH_SIZE  # its numbers will tell which it is
        for role, claim in zip(roles, numbers, strict=True):
            if role is not None:
                if role in records[-1]:
                    records.append({})
                records[-1][role] = claim
    return [record for record in records if record]


def has_value(record: Record) -> bool:
    return "value" in record or "re" in record


def table_of_records(lines: list[Line]) -> tuple[Table, set[int]]:
    """The records that hold a value, and the numbers of the lines used."""
    found = [(line.number, record) for line in lines for record in records_in(line)]
    places = [place for place, (_, record) in enumerate(found) if has_value(record)]
    used = {found[place][0] for place in places}
    # An index on the line before, or an error on the line after, counts if every value has one.
    for role, step in (("index", -1), (MESH_SIZE, -1), ("error", 1)):
        beside = [found[place + step] for place in places if 0 <= place + step < len(found)]
        beside = [(number, record) for number, record in beside if role in record and not has_value(record)]
        if len(beside) == len(places) > 1 and not any(role in found[place][1] for place in places):
            for place, (number, record) in zip(places, beside, strict=True):
                found[place][1][role] = record[role]
                used.add(number)
    headings = list(dict.fromkeys(role for place in places for role in found[place][1]))
    rows = []
    for number, record in (found[place] for place in places):
        cells: list[Cell] = [record.get(role, "") for role in headings]
        rows.append(Row(cells, number))
    return Table(rows, headings, form=["labelled lines"]), used


def _role_of_phrase(words: list[str]) -> str | None:
    if not words:
        return None
    role = role_of(" ".join(words[-2:])) or role_of(words[-1])
    if "of" in words[-2:-1]:  # "number of eigenvalues"
        return None
    return role or ("value" if ends_in_eigenvalue(" ".join(words)) else None)


def _labelled_runs(line: Line) -> list[tuple[list[str], list[Claim]]]:
    runs: list[tuple[list[str], list[Claim]]] = [([], [])]
    for token in line.tokens:
        if isinstance(token, Claim):
            runs[-1][1].append(token)
        elif is_word(token):
            if runs[-1][1]:
                runs.append(([], []))
            runs[-1][0].append(token)
    return [run for run in runs if run[1]]
