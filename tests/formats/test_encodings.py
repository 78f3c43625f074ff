import pytest

from evenhand import InputError
from tests.formats.reading import load, notes_of, refusal


def table(names):
    return "agent,a,b\n" + "".join(f"{name},1,2\n" for name in names)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_option(encoding):
    names = ("Zoë", "Анна", "太郎", "שרה", "👩‍🔬")
    instance = load(table(names).encode(encoding))
    assert instance.agents == names and "Warning" not in notes_of(instance)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("Zoë", "Jürgen", "François", "Åsa", "D’Arcy")),
        ("cp1250", ("Michał", "Wąsik", "Żaneta")),
        ("cp1251", ("Анна", "Борис", "Виктория", "Дмитрий")),
        ("cp1253", ("Ελένη", "Γιώργος", "Κωνσταντίνος")),
        ("cp932", ("太郎", "さくら", "ピアノ")),
        ("gbk", ("张伟", "王芳", "钢琴")),
    ],
)
def test_a_code_page_is_inferred_and_stated(encoding, names):
    instance = load(table(names).encode(encoding))
    assert instance.agents == names
    assert "Warning: the file is not UTF-8" in notes_of(instance)


@pytest.mark.parametrize(
    ("encoding", "names"), [("cp949", ("민준", "서연")), ("cp1255", ("שרה", "דוד")), ("cp1251", ("Яна",))]
)
def test_a_doubtful_code_page_is_right_or_refused(encoding, names):
    data = table(names).encode(encoding)
    assert load(data, encoding=encoding).agents == names
    try:
        assert load(data).agents == names
    except InputError as error:
        assert f"--encoding {encoding}" in str(error)


def test_a_stray_byte_does_not_garble_the_other_names():
    assert "line 3" in refusal(table(["Zoë", "Ren?"]).encode().replace(b"?", b"\xe9"))


def test_accents_are_composed():
    assert load(table(["Zoe\u0308"])).agents == ("Zo\xeb",)


@pytest.mark.parametrize("encoding", ["klingon", "hex", "a\0"])
def test_an_unknown_encoding_is_refused(encoding):
    assert "--encoding" in refusal(table(["n"]), encoding=encoding)
