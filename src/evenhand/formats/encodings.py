"""Bytes to text. Unicode shows itself; a legacy code page is inferred from the names, and never silently."""

import codecs
import re
import unicodedata
from itertools import pairwise

from evenhand.errors import InputError
from evenhand.formats.notes import Notes, quoted

# The mark of UTF-32 starts with that of UTF-16, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_ALPHABET_PAGES = ("cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874")
#: For each East Asian code page, the two-byte codes of its everyday characters.
_EVERYDAY_CODES = {
    "cp932": re.compile(rb"[\x81-\x83\x88-\x9f\xe0-\xea]."),
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "gbk": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6]."),
}
_SIGNS = "€£¥°§©®«»–—‘’“”„…•·×½¼¾№\xa0"  # noqa: RUF001
_SAMPLE_BYTES = 2**20


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    """Return the text of a file, without its byte-order mark."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    if encoding is None and data.rstrip(b"\0").count(b"\0", 0, 4096) > max(8, data.count(b"\n", 0, 4096)):
        raise InputError("this is not a text file or a workbook; save the values as CSV or xlsx")
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding or _mostly_utf8(data):
            raise InputError(
                f"line {line} holds the byte 0x{data[error.start]:02x}, which does not fit the file's encoding, "
                f"{encoding or 'UTF-8'}; retype that letter, or name the right encoding with --encoding"
            ) from None
        return _decode_legacy(data, data.rfind(b"\n", 0, error.start) + 1, notes)
    except (LookupError, ValueError):
        raise InputError(f"--encoding: {encoding!r} is not a text encoding; try utf-8, cp1252 or cp1251") from None


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(min(len(data), 4096) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mostly_utf8(data: bytes) -> bool:
    """Tell UTF-8 with a stray byte from a code page, whose words are hardly ever valid UTF-8."""
    words = [word.decode("utf-8", "replace") for word in _foreign_words(data)]
    return 2 * sum("\ufffd" not in word for word in words) >= len(words) > 0


def _foreign_words(data: bytes) -> list[bytes]:
    return [word for word in re.split(rb"[\x00-\x3f]+", data[:_SAMPLE_BYTES]) if not word.isascii()][:2000]


def _decode_legacy(data: bytes, start: int, notes: Notes) -> str:
    words = _foreign_words(data[start : start + _SAMPLE_BYTES])
    pages = [page for page in (*_LATIN_PAGES, *_ALPHABET_PAGES, *_EVERYDAY_CODES) if _reads_well(words, page)]
    page = _likeliest(words, pages)
    example = max(words[:20], key=len)
    if page is None:
        readings = "".join(f"; {quoted(example.decode(each))} with --encoding {each}" for each in pages)
        line = data.count(b"\n", 0, start) + 1
        raise InputError(
            f"line {line} is not UTF-8, and the file does not show which code page it uses{readings}. "
            "Name the encoding with --encoding, or save the file as CSV UTF-8"
        )
    notes.warn(
        f"the file is not UTF-8. It was read as {page}, which gives {quoted(example.decode(page))}; "
        "if that is misspelt, name the encoding with --encoding."
    )
    return decode(data, page, notes)


def _reads_well(words: list[bytes], page: str) -> bool:
    try:
        texts = [word.decode(page) for word in words]
    except UnicodeDecodeError:
        return False
    if page in _EVERYDAY_CODES:
        letters = [letter for text in texts for letter in text if not letter.isascii()]
        everyday = sum(bool(_EVERYDAY_CODES[page].fullmatch(letter.encode(page, "replace"))) for letter in letters)
        return everyday >= 0.9 * len(letters)
    return all(_is_spelt_well(text, latin=page in _LATIN_PAGES) for text in texts)


def _is_spelt_well(text: str, latin: bool) -> bool:
    """Accents come among plain letters, other alphabets come without them, and capitals come first."""
    if any(not (sign.isascii() or sign in _SIGNS or unicodedata.category(sign)[0] in "LM") for sign in text):
        return False
    if re.search(r"\w[€£¥°§©®«»„•×½¼¾]\w" if latin else "[£¥°§©®•·×½¼¾]", text):  # noqa: RUF001
        return False
    for word in re.findall(r"[^\W\d_]+", text):
        foreign = sum(not letter.isascii() for letter in word)
        if foreign and not (foreign <= len(word) // 2 + 1 if latin else foreign == len(word)):
            return False
        capital_inside = any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
        if capital_inside or (foreign and not latin and not word.isupper() and word[1:] != word[1:].lower()):
            return False
    return True


def _likeliest(words: list[bytes], pages: list[str]) -> str | None:
    if not pages or len(pages) == 1 or pages[0] in _LATIN_PAGES:
        return pages[0] if pages else None
    if "cp949" in pages:  # Korean read as Chinese gives everyday characters, and the detector prefers those.
        return None
    from charset_normalizer import from_bytes

    # The detector ranks languages by letter frequency, and says nothing about a text as short as a few names.
    sample = b" ".join(words)
    matches = from_bytes(b" ".join([sample] * (200 // len(sample) + 1)), cp_isolation=pages, threshold=1.0)
    ranked = sorted(matches, key=lambda match: -match.coherence)
    runner_up = ranked[1].coherence if len(ranked) > 1 else 0
    return ranked[0].encoding if ranked and ranked[0].coherence > runner_up + 0.15 else None
