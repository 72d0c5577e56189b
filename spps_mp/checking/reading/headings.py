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
_MAY_BE_VALUE = re.compile(
    rf"(?:.* )?(?:{_EIGENVALUE})\d*(?: .*)?|computed|calculated|approx\w*|numeric\w*|results?|ans|solver"
)
_ROOT = re.compile(rf"(?:sqrt ?|√ ?){_VALUE}|omega|ω")
_SPECTRAL = re.compile(rf"\b(?:{_EIGENVALUE}|state|level|mode|root|ground|excited|lowest|highest|first|last|next)\d*\b")
_PARAMETER = re.compile(
    r"(?:.* )?(?:[a-df-vx-z]\d?|[α-κμ-ψ]|alpha|beta|gamma|mu|nu|hbar|pi|on|to|from|at|\w*(?:min|max))"
)
_UNIT = re.compile(r"(?<=\S)\s*[(\[]([^()\[\]]*)[)\]]\s*$")


def words_of(heading: str) -> str:
    """A heading in lower case, without accents, punctuation or TeX."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).casefold()
    text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    text = re.sub(r"\\(?:mathrm|text|textbf|operatorname)\b", " ", text)
    return " ".join(re.findall(r"\+/-|[^\W_]+|[#±√%]", text))


@lru_cache(maxsize=1024)
def role_of(heading: str) -> str | None:
    """The role that a heading names, or None. A "reference" is a result that is not the solver's."""
    if len(heading) > 80:
        return None
    forms = (words_of(heading), words_of(_UNIT.sub("", heading)))
    return next((role for role, pattern in _ROLES.items() if any(map(pattern.fullmatch, forms))), None)


def unit_of(heading: str) -> str:
    """What stands in brackets at the end of a heading, unless it only qualifies an error."""
    unit = "".join(_UNIT.findall(heading))
    return "" if unit != "eV" and role_of(f"error {unit}") == "error" else unit


def says_estimate(heading: str) -> bool:
    return bool(re.search(rf"\b(?:{_ESTIMATE})\b", words_of(heading)))


def says_index(heading: str) -> bool:
    """Whether a heading can mean nothing but the index, unlike k, N or "level"."""
    return role_of(heading) == "index" and bool(re.search(r"ind(?:ex|ice)|idx|numeig", words_of(heading)))


def may_name_value(heading: str) -> bool:
    """Whether a heading without a role, such as "E_numerov", may be that of the eigenvalues."""
    words = words_of(heading[:80])
    return not role_of(heading) and not names_root(heading) and bool(_MAY_BE_VALUE.fullmatch(words))


def names_root(heading: str) -> bool:
    return bool(_ROOT.fullmatch(words_of(heading[:80])))


def names_values(heading: str) -> bool:
    return role_of(heading) in VALUE_ROLES or may_name_value(heading) or names_root(heading)


def is_known(heading: str) -> bool:
    return bool(role_of(heading)) or names_values(heading)


def announces_values(label: str) -> bool:
    is_named = ends_in_eigenvalue(label) or names_root(label) or (may_name_value(label) and " " not in label)
    return is_named and role_of(label) != "reference"


def speaks_of_eigenvalue(label: str) -> bool:
    return bool(_SPECTRAL.search(" ".join(words_of(label[-80:]).split()[-2:])))


def is_setting(label: str) -> bool:
    """Whether the words before a number say that it is no result: a tolerance, a time, a parameter, a reference."""
    last = " ".join(label.split()[-2:])
    if role_of(label[-80:]) == "reference" or role_of(last) in ("skip", *ERROR_ROLES):
        return True
    return bool(_PARAMETER.fullmatch(words_of(last))) and not ends_in_eigenvalue(last)


def ends_in_eigenvalue(label: str) -> bool:
    """Whether a phrase such as "the lowest eigenvalues are" announces eigenvalues."""
    return bool(re.search(rf"(?:^| ){_VALUE}(?: (?:is|are|found|computed))?$", words_of(label[-80:])))


def split_heading(line: str, columns: int) -> list[str] | None:
    """The headings in a line without a separator: one a column, or one short as above an unnamed row number."""
    spaced = re.split(r"\s{2,}|\t", line.strip())
    words = re.findall(r"[^\s(\[]+(?:\s?[(\[][^)\]]*[)\]])?", line)
    phrases: list[str] = []
    for word in words:
        last = phrases[-1] if phrases else ""
        role, before, own = role_of(f"{last} {word}"), role_of(last), role_of(word)
        # "estimated error" and "Re λ" are one heading; "value error" is two.
        if (
            phrases
            and role in ROLES[:-1]
            and (before is None or own is None or (before in ("re", "im") and role == before))
        ):
            phrases[-1] += f" {word}"
        else:
            phrases.append(word)
    splits = [(0, spaced), (0, words), (0, phrases), (1, phrases), (1, spaced)]
    fitting = [(missing, names) for missing, names in splits if len(names) + missing == columns]
    for enough in (all, any):
        for missing, names in fitting:
            if names and enough(map(is_known, names)):
                return [""] * missing + names
    return spaced if len(spaced) == columns > 1 else None
