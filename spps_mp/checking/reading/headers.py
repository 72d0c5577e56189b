"""What a column heading, a label or a JSON key says that its numbers are."""

import re
import unicodedata

ROLES = ("index", "value", "re", "im", "error", "relative-error", "radius", "lower", "upper", "multiplicity", "skip")
VALUE_ROLES = {"value", "re", "lower"}  # a table needs one of these
MESH_SIZE = "N"  # as a heading, either that or the index

_EIGENVALUE = (
    r"eigen ?(?:values?|vals?|energy|energies|werte?)|eigv?s?|eig ?vals?|e ?vals?|evs?|ew|lambdas?|lamb?|lmbda|λ|e"
    r"|energy|energies|energie|energia|spectrum|values?|vals?|werte?|valeurs?(?: propres?)?|(?:auto)?valor(?:es|e|i)?"
    r"(?: propios?)?|собственное значение|собственные значения|значение|固有値|特征值|claimed|mid|midpoint"
)
_VALUE = rf"(?:(?:computed|approx|approximate|numerical|estimated) )?(?:{_EIGENVALUE})(?: ?[nkij])?"
_OF_VALUE = rf"(?: ?part| ?teil)?(?: of)?(?: ?{_VALUE}| z)?"
_ERROR = r"errors?|errs?|tol|tolerance|uncertainty|accuracy|fehler|erreur|errest|esterr|abserr"
_PATTERNS = {
    "multiplicity": r"multiplicity|mult|degeneracy",
    "radius": r"radius|radii|rad|±|\+/-",
    "lower": rf"(?:{_VALUE} )?(?:lower|lo|low|lb)(?: bound)?",
    "upper": rf"(?:{_VALUE} )?(?:upper|hi|high|ub)(?: bound)?",
    "relative-error": rf".*\brel(?:ative)? ?(?:{_ERROR})\b.*|rtol",
    "error": rf"(?:.* )?(?:{_ERROR})(?: .*)?|atol",
    "re": rf"(?:re|real){_OF_VALUE}|{_VALUE} ?(?:re|real)(?: part)?",
    "im": rf"(?:im|imag|imaginary|imaginar){_OF_VALUE}|{_VALUE} ?(?:im|imag|imaginary)(?: part)?",
    "index": rf"(?:(?:{_EIGENVALUE}|mode|state|level) ?)?(?:index|indices|indice|idx|ind|number|num|nummer|numero|no|nr"
    r"|numeig|mode|level|state|nodes|zeros|номер)(?: [nkij])?|[nkij#]",
    "value": _VALUE,
}
_ROLES = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
# Taken for the eigenvalue only if no heading names it outright.
_FALLBACK = re.compile(rf"(?:sqrt ?|√ ?){_VALUE}|omega|ω|computed|approx|approximation|numerical|results?|ans")


def words_of(heading: str) -> str:
    """A heading in lower case, without accents, punctuation or TeX."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).casefold()
    text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    text = re.sub(r"\\(?:mathrm|text|textbf|operatorname)\b", " ", text)
    return " ".join(re.findall(r"\+/-|[^\W_]+|[#±√]", text))


def role_of(heading: str) -> str | None:
    """The role that a heading names, or None."""
    if len(heading) > 80:
        return None
    without_unit = re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$", "", heading)
    for words in (words_of(heading), words_of(without_unit)):
        for role, pattern in _ROLES.items():
            if pattern.fullmatch(words):
                return role
    return None


def says_index(heading: str) -> bool:
    """Whether a heading can mean nothing but the index, unlike k, N or "level"."""
    return role_of(heading) == "index" and bool(re.search(r"ind(?:ex|ice)|idx|numeig", words_of(heading)))


def may_name_value(heading: str) -> bool:
    return len(heading) <= 80 and bool(_FALLBACK.fullmatch(words_of(heading)))


def ends_in_eigenvalue(label: str) -> bool:
    """Whether a phrase such as "the lowest eigenvalues are" announces eigenvalues."""
    return bool(re.search(rf"(?:^| ){_VALUE}(?: (?:is|are|found|computed))?$", words_of(label[-80:])))


def split_heading(line: str, columns: int) -> list[str] | None:
    """The headings in a line without a separator: one a column, or one short as above an unnamed row number."""
    spaced = re.split(r"\s{2,}|\t", line.strip())
    words = re.findall(r"[^\s(\[]+(?:\s?[(\[][^)\]]*[)\]])?", line)
    phrases: list[str] = []
    for word in words:
        role = role_of(f"{phrases[-1]} {word}") if phrases else None
        before, own = role_of(phrases[-1]) if phrases else None, role_of(word)
        # "estimated error" and "Re λ" are one heading; "value error" is two.
        if role and (before is None or own is None or (before in ("re", "im") and role == before)):
            phrases[-1] += f" {word}"
        else:
            phrases.append(word)
    for missing in (0, 1):
        for names in (spaced, words, phrases) if not missing else (phrases, spaced):
            if len(names) + missing == columns and any(role_of(name) or may_name_value(name) for name in names):
                return [""] * missing + names
    return spaced if len(spaced) == columns > 1 else None
