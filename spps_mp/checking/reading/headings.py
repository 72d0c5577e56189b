"""What a column heading, a label or a JSON key says that its numbers are."""

import re
import unicodedata
from functools import lru_cache

ERROR_ROLES = ("error", "relative-error", "percent-error")
ROLES = ("index", "value", "re", "im", *ERROR_ROLES, "radius", "lower", "upper", "multiplicity", "skip")
VALUE_ROLES = {"value", "re", "lower"}  # a grid needs one of these

_EIGENVALUE = (
    r"eigen ?(?:values?|vals?|energy|energies|werte?)|eigv?s?|eig ?vals?|e ?vals?|evs?|ew|lambdas?|lamb?|lmbda|λ|e"
    r"|energy|energies|energie|energia|spectrum|values?|vals?|werte?|valeurs?(?: propres?)?|(?:auto)?valor(?:es|e|i)?"
    r"(?: propios?)?|собственное значение|собственные значения|значение|固有値|特征值|claimed|mid|midpoint"
)
_VALUE = rf"(?:(?:computed|approx|approximate|numerical|estimated) )?(?:{_EIGENVALUE})(?: ?[nkij])?"
_OF_VALUE = rf"(?: ?part| ?teil)?(?: of)?(?: ?{_VALUE}| z)?"
_ERROR = r"errors?|errs?|tol|tolerance|uncertainty|accuracy|fehler|erreur|errest|esterr|abserr"
_ESTIMATE = r"est|estim\w*|errest|esterr|bounds?|[ar]?tol|tolerance|uncertainty"
# Any other word, as in "error code" or "log error", makes it something else.
_QUALIFIER = rf"{_ESTIMATE}|discreti[sz]ation|truncation|richardson|extrapolation|global|predicted|stated"
_QUALIFIER += rf"|abs|absoluter?|max|maximum|approx|numerical|std|total|of|in|on|the|[nkij]|{_EIGENVALUE}"
_AN_ERROR = rf"(?:(?:{_QUALIFIER}) )*(?:{_ERROR})(?: (?:{_QUALIFIER}))*"
_REFERENCE = r"exact|exakt|exacte?o?|ref|reference|analytic\w*|true|theor\w+|expected|literature|published|known"
_OTHER = (
    r"times?|elapsed|took|cpu|s|ms|secs?|seconds?|runtime|iter\w*|its?|steps?|resid\w*|res|norm|flag|status|code|order"
    r"|ratio|rate|diff\w*|delta|δ\w*|gap|spacing|h|dx|mesh|grid|size|points|interval|domain|length|total|sum|mean|average"
    r"|trace|version|date|memory|eps|epsilon|precision|digits|shift|sigma|method|notes?|parameters?|mass|\w*vec\w*|psi"
)
_PATTERNS = {
    "reference": rf"(?:.* )?(?:{_REFERENCE})(?: .*)?",
    "multiplicity": r"multiplicity|mult|degeneracy",
    "radius": r"radius|radii|rad|±|\+/-",
    "lower": rf"(?:{_VALUE} )?(?:lower|lo|low|lb)(?: bound)?",
    "upper": rf"(?:{_VALUE} )?(?:upper|hi|high|ub)(?: bound)?",
    "percent-error": rf"(?=.*(?:%|\bper ?cent|\bpct))(?:.* )?(?:{_ERROR}|relerr)(?: .*)?",
    "relative-error": rf"(?:(?:{_QUALIFIER}) )*rel(?:ative)? ?{_AN_ERROR}|{_AN_ERROR} rel(?:ative)?|rtol",
    "error": rf"{_AN_ERROR}|atol",
    "re": rf"(?:re|real){_OF_VALUE}|{_VALUE} ?(?:re|real)(?: part)?",
    "im": rf"(?:im|imag|imaginary|imaginar){_OF_VALUE}|{_VALUE} ?(?:im|imag|imaginary)(?: part)?",
    "index": rf"(?:(?:{_EIGENVALUE}|mode|state|level) ?)?(?:index|indices|indice|idx|ind|number|num|nummer|numero|no|nr"
    r"|numeig|mode|level|state|nodes|zeros|номер)(?: [nkij])?|[nkij#]",
    "value": _VALUE,
    "skip": rf"(?:.* )?(?:{_OTHER}|{_ERROR})(?: .*)?",
}
_ROLES = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
_ROOT = rf"(?:sqrt ?|√ ?){_VALUE}|omega|ω"
_LOOSE_VALUE = rf"(?:.* )?(?:{_EIGENVALUE})\d*(?: .*)?|computed|calculated|approx\w*|numeric\w*|results?|ans|solver"
_PARAMETER = r"[a-df-vx-z]\d?|[α-κμ-ψ]|alpha|beta|gamma|mu|nu|hbar|pi|on|to|from|at|\w*(?:min|max)"
_UNIT = re.compile(r"(?<=\S)\s*[(\[]([^()\[\]]*)[)\]]\s*$")

# Phrases for `says`.
ESTIMATE = rf"\b(?:{_ESTIMATE})\b"
SURELY_INDEX = r"ind(?:ex|ice)|idx|numeig"  # unlike k, N or "level"
EIGENVALUE = rf"\b(?:{_EIGENVALUE})\b"
EIGENVALUES_FOLLOW = rf"\b{_VALUE}(?: (?:is|are|found|computed))?$"
SPECTRAL = rf"\b(?:{_EIGENVALUE}|state|level|mode|root|ground|excited|lowest|highest|first|last|next)\d*(?: \S+)?$"


def _words(heading: str) -> str:
    """A heading in lower case, without accents, punctuation or TeX."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).casefold()
    text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    text = re.sub(r"\\(?:mathrm|text|textbf|operatorname)\b", " ", text)
    return " ".join(re.findall(r"\+/-|[^\W_]+|[#±√%]", text))


def says(phrase: str, label: str) -> bool:
    return bool(re.search(phrase, _words(label[-80:])))


@lru_cache(maxsize=1024)
def role_of(heading: str) -> str | None:
    """The role that a heading names, or None. A "reference" is a result that is not the solver's."""
    forms = (_words(heading), _words(_UNIT.sub("", heading))) if len(heading) <= 80 else ()
    return next((role for role, pattern in _ROLES.items() if any(map(pattern.fullmatch, forms))), None)


def likely_role(heading: str) -> str | None:
    """The same, or else "root" for the square root of the values, or "value" for such as "E_numerov"."""
    guesses = {"root": _ROOT, "value": _LOOSE_VALUE}
    return role_of(heading) or next((role for role in guesses if says(f"^(?:{guesses[role]})$", heading)), None)


def names_values(heading: str) -> bool:
    return likely_role(heading) in (*VALUE_ROLES, "root")


def announces_values(label: str) -> bool:
    is_named = likely_role(label) == "root" or (likely_role(label) == "value" and " " not in label)
    return (is_named or says(EIGENVALUES_FOLLOW, label)) and role_of(label) != "reference"


def is_setting(label: str) -> bool:
    """Whether the words before a number say that it is no result: a tolerance, a time, a parameter, a reference."""
    if role_of(label[-80:]) == "reference" or role_of(" ".join(label.split()[-2:])) in ("skip", *ERROR_ROLES):
        return True
    return says(rf"\b(?:{_PARAMETER})$", label) and not says(EIGENVALUES_FOLLOW, label)


def unit_of(heading: str) -> str:
    """What stands in brackets at the end of a heading, unless it only qualifies an error."""
    unit = "".join(_UNIT.findall(heading))
    return "" if unit != "eV" and role_of(f"error {unit}") == "error" else unit


def split_heading(line: str, columns: int) -> list[str] | None:
    """The headings in a line without a separator: one a column, or one short as above an unnamed row number."""
    spaced = re.split(r"\s{2,}|\t", line.strip())
    words = re.findall(r"[^\s(\[]+(?:\s?[(\[][^)\]]*[)\]])?", line)
    phrases = words[:1]
    for word in words[1:]:
        role, before = role_of(f"{phrases[-1]} {word}"), role_of(phrases[-1])
        # "estimated error" and "Re λ" are one heading; "value error" is two.
        is_one = role in ROLES[:-1] and (not before or not role_of(word) or (role == before and role in ("re", "im")))
        phrases[-1:] = [f"{phrases[-1]} {word}"] if is_one else [phrases[-1], word]
    splits = [names for names in (spaced, words, phrases, ["", *phrases], ["", *spaced]) if len(names) == columns]
    known = [names for enough in (all, any) for names in splits if enough(likely_role(x) for x in names if x)]
    return known[0] if known else spaced if len(spaced) == columns > 1 else None
