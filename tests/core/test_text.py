import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.core.errors import InputError
from fusebench.core.text import printable, read_guessing, read_text
from tests.refusals import attempt

WESTERN, CHINESE = "Müller,café,Größe\nSão Paulo,naïve – 5 €\n", "场景,方法\n红外,融合\n"
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "file.txt"

    def read(data):
        path.write_bytes(data)
        return read_text(path, max_bytes=1000)

    return read


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((WESTERN + CHINESE, encoding) for encoding in UNICODE),
        (WESTERN, "cp1252"),
        ("Müller\n", "cp1252"),  # valid as GBK too
        (CHINESE, "gbk"),
        ("scene,图1\n", "gbk"),  # valid as UTF-8 too
        ("场景\n图1\n图2\n猫\n喆x\n", "gbk"),  # and so are most of these lines
    ],
)
def test_the_encoding_and_line_ends_change_nothing(read, text, encoding, line_end):
    assert read(text.replace("\n", line_end).encode(encoding)) == text


@pytest.mark.parametrize(
    ("label", "comment", "encoding"),
    [
        ("Déjà", "café", "cp1252"),
        ("Déjà", "Müller", "cp1252"),
        ("红外", "5 €", "cp1252"),
        ("红外", "图像融合", "gbk"),
    ],
)
def test_a_comment_in_a_code_page_does_not_spoil_a_label_in_utf8(read, label, comment, encoding):
    assert read(f"{label} # ".encode() + comment.encode(encoding)) == f"{label} # {comment}"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\3\4\x14\0", "is a workbook or an archive, not text; save it as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\1\0", "is not text"),
        ("ab".encode("utf-16")[:-1], "is damaged; save it as UTF-8"),
        (b"scene,method,score" * 9 + b"a\0", "is damaged"),
        (b"a" * 1001, "too large: 1,001 bytes"),
    ],
    ids=["xlsx", "png", "half a character", "a null", "large"],
)
def test_what_is_not_text_is_refused(read, data, message):
    with pytest.raises(InputError, match=f"file.txt.*{message}"):
        read(data)


@given(st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf"]), st.binary())
def test_any_bytes_give_whole_characters_or_a_refusal(read, mark, data):
    text = attempt(read, mark + data) or ""
    assert text.encode().decode() == text
    assert "\r" not in text


def test_control_characters_are_shown_and_the_rest_is_kept():
    assert printable("\x1b[2J\n\u202e红 é\udcff") == r"\x1b[2J\n\u202e红 é\udcff"


@pytest.mark.parametrize(
    ("names", "encoding", "called"),
    [
        ("赤外線 夜の街 提案手法", "shift_jis", "Shift-JIS"),
        ("夜の街", "euc_jp", "EUC-JP"),
        ("적외선 야간 거리", "euc_kr", "EUC-KR"),
        ("紅外線 夜間街道", "big5", "Big5"),
        ("Улица Ночь", "cp1251", "Windows-1251"),
        ("Ночь", "cp1251", "Windows-1251"),  # valid as GBK too
        ("Łódź", "cp1250", "Windows-1250"),
        ("μέθοδος νύχτα", "cp1253", "Windows-1253"),
        ("烟雾 坦克 蜡烛", "gbk", "GBK"),  # valid as EUC-KR too
        ("forêt église año", "cp1252", "Windows-1252"),
    ],
)
def test_other_code_pages_are_detected_and_named(tmp_path, names, encoding, called):
    text = "scene,method,score\n" + "".join(f"{name},dwt,3\n" for name in names.split())
    (tmp_path / "t").write_bytes(text.encode(encoding))
    read, note = read_guessing(tmp_path / "t", max_bytes=1000)
    assert read == text
    assert f"taken to be {called};" in note


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("森", "shift_jis"), ("숲", "euc_kr"), ("貓", "big5"), ("猫", "gbk"), ("Győr", "cp1250")],
)
def test_an_expected_name_settles_what_is_too_short_to_detect(tmp_path, name, encoding):
    (tmp_path / "t").write_bytes(f"{name},3".encode(encoding))
    assert read_guessing(tmp_path / "t", max_bytes=1000, names=[name, "dwt"])[0] == f"{name},3"
