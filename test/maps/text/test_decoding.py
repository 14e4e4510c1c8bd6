import os

import pytest

from cmdp_planner import LimitError, MapError, MapWarning, load_map
from cmdp_planner.maps.text.decoding import MAX_TEXT_BYTES
from test.maps.samples import PLAIN, assert_same, load

pytestmark = pytest.mark.filterwarnings("error::cmdp_planner.MapWarning")

WESTERN = PLAIN.replace("buoy", "bøye")
CYRILLIC = PLAIN.replace("buoy", "буй")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_form_gives_the_same_map(tmp_path, encoding, mark, newline):
    saved = (mark + CYRILLIC.replace("\n", newline)).encode(encoding)
    assert_same(load(tmp_path, saved), load(tmp_path, CYRILLIC))


def test_western_code_page_is_read_and_the_guess_is_shown(tmp_path):
    with pytest.warns(MapWarning, match="line 5.*Windows-1252, which gives 'bøye'"):
        model = load(tmp_path, WESTERN.encode("cp1252"))
    assert_same(model, load(tmp_path, WESTERN))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("буй", "cp1251"), ("浮標", "shift_jis"), ("港", "gbk"), ("부표", "cp949")],
)
def test_other_code_page_is_refused_until_it_is_declared(tmp_path, name, encoding):
    text = PLAIN.replace("buoy", name)
    with pytest.raises(MapError, match=r"line 5: this is not UTF-8.*# coding:"):
        load(tmp_path, text.encode(encoding))
    assert load(tmp_path, f"# coding: {encoding}\n{text}".encode(encoding)).names[1] == name


def test_code_page_does_not_matter_in_a_comment(tmp_path):
    saved = "# карта\n".encode("cp1251") + WESTERN.encode().replace(b"20", b"20  # 5\xb0C")
    assert_same(load(tmp_path, saved), load(tmp_path, WESTERN))


def test_hash_in_a_quoted_name_is_no_comment(tmp_path):
    with pytest.warns(MapWarning, match="Windows-1252"):
        model = load(tmp_path, PLAIN.replace("buoy", '"a #é"').encode("cp1252"))
    assert model.names[1] == "a #é"


def test_declaration_left_in_a_converted_file_does_no_harm(tmp_path):
    assert load(tmp_path, "# coding: cp1251\n" + CYRILLIC).names[1] == "буй"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "expected a map, found nothing"),
        (PLAIN.replace("format: ", "format:\xa0").encode(), "line 2: .*the no-break space"),
        (f"```yaml\n{PLAIN}```".encode(), "line 1: .*remove the ``` lines"),
        (b"- a\n- b\n", "expected a map, found a list"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "this is not text"),
        (PLAIN.encode() + bytes(40), "this is not text"),
        (PLAIN.encode("utf-16")[:-1], "this is not text"),
        (b"# coding: klingon\n\xe9", "no code page 'klingon'"),
        (b"# coding: hex\n\xe9", "no code page 'hex'"),
        (b"# coding: ascii\n\n\xe9", "line 3: this is not ascii"),
        (PLAIN.replace("20", "20\x07").encode(), "line 2: YAML forbids the character U.0007"),
    ],
    ids=range(11),
)
def test_file_that_is_no_map_is_refused(tmp_path, content, message):
    with pytest.raises(MapError, match=message):
        load(tmp_path, content)


def test_only_a_regular_file_is_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "pipe"):
        with pytest.raises(MapError, match="not a regular file"):
            load_map(path)
    with pytest.raises(MapError, match=r"absent\.yaml: No such file"):
        load_map(tmp_path / "absent.yaml")


def test_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert_same(load(tmp_path, PLAIN), load_map("~/map.yaml"))


def test_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "map.yaml").open("wb") as file:
        file.truncate(MAX_TEXT_BYTES + 1)
    with pytest.raises(LimitError, match="the limit for a text map is 134,217,728"):
        load_map(tmp_path / "map.yaml")
