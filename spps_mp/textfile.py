"""The one place where users' files become text."""

import codecs
import os
import re
from pathlib import Path

from spps_mp.errors import ProblemError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
]
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(data: bytes) -> tuple[str, str]:
    """The text of a file, with "\\n" line ends, and the name of its encoding.

    A byte-order mark decides; else UTF-16 and UTF-32 are known by their zero bytes, then UTF-8 is tried, and the
    rest is read as Windows-1252 (or Latin-1), which agrees with the other code pages on digits and ASCII signs.
    Raises ProblemError on binary data.
    """
    for encoding in _candidates(data):
        try:
            text = _utf8(data) if encoding == "utf-8" else data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.replace("\ufeff", "").rstrip("\x1a\x00")
        if not _CONTROL.search(text):
            return re.sub("\r+\n|[\r\u2028\u2029]", "\n", text), encoding
    raise ProblemError("the file is not plain text, or is cut short; save it as text in UTF-8")


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The content of a file of at most `limit` bytes, or a ProblemError that says why it cannot be read."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ProblemError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limit:
        raise ProblemError(f"{path} is larger than the limit of {limit:,} bytes; is it the right file?")
    return data


def _utf8(data: bytes) -> str:
    """UTF-8, perhaps with a few bytes that an editor added in Windows-1252."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if strays and 2 * strays > len(re.findall(r"[^\x00-\x7f]", text)):
        return data.decode("utf-8")  # raises: the file is in another encoding
    return _STRAY_BYTE.sub(lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252"), text)


def _candidates(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:4096]
    head = head[: len(head.rstrip(b"\0")) + 1]  # zeros that pad the end are no sign
    if 4 * head.count(0) > len(head):
        order = "le" if head[1::2].count(0) > head[::2].count(0) else "be"
        return [f"utf-{32 if 2 * head.count(0) > len(head) else 16}-{order}"]
    return ["utf-8", "cp1252", "latin-1"]
