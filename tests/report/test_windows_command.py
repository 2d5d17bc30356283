"""The report's command on Windows. Both readers of the line are simulated, by Microsoft's documented rules."""

import os
import re
from types import SimpleNamespace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from euref89.plugin.report import run


def on_windows(*arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "os", SimpleNamespace(name="nt"))
        return run.command_line(*arguments)


def through_cmd(line):
    """Variables are expanded; then the line ends at the first operator outside quotes, where `^` escapes."""
    kept, is_quoted, letters = "", False, iter(re.sub(r"(?i)%(a|temp)%", "expanded", line))
    for letter in letters:
        is_quoted ^= letter == '"'
        if not is_quoted and letter in "&|<>":
            break
        kept += next(letters, "") if letter == "^" and not is_quoted else letter
    return kept


def split_by_program(line):
    """Two bare quotes inside quotes are left out of the rules, since programs differ on them."""
    words, word, is_quoted = [], None, False
    for match in re.finditer(r'(\\*)"|(.)', line):
        if match[2] is None:
            pairs, is_escaped = divmod(len(match[1]), 2)
            assert is_escaped or not is_quoted or not line[match.end() :].startswith('"')
            word, is_quoted = (word or "") + "\\" * pairs + '"' * is_escaped, is_quoted ^ (not is_escaped)
        elif match[2] in " \t" and not is_quoted:
            words, word = [*words, word], None
        else:
            word = (word or "") + match[2]
    return [each for each in (*words, word) if each is not None]


@settings(max_examples=500)
@given(st.lists(st.text('a "\\&|^%<ø', max_size=7), max_size=4))
@example([r"INPUT=C:\Måling\a.gpkg|layername=b", r"OUTPUT=\\server\R&D\a b.csv", "C:\\a b\\"])
@example(['INPUT=postgres://dbname=\'a\' table="public"."R&D" (geom) sql="a" > 1', "%TEMP%.csv"])
@example(["delimitedtext://file:///C:/a%20b.csv?type=csv&xField=x", 'CRS=PROJCRS["a b",ID["EPSG",1]]'])
def test_the_program_gets_the_same_words_directly_and_through_a_batch_file(words):
    line = on_windows(["qgis_process", *words])
    assert split_by_program(through_cmd(line)) == ["qgis_process", *words]
    assert through_cmd(through_cmd(line)) == line


def test_a_plain_command_stays_plain_and_remarks_are_comments():
    words = ["euref89", "transform", r"C:\data\in.csv", "--epoch", "2025.5"]
    assert on_windows(words, ["Save\n“a & b”."]) == "rem Save “a & b”.\n" + " ".join(words)
    here = 'rem Save it.\neuref89 "a|b"' if os.name == "nt" else "# Save it.\neuref89 'a|b'"
    assert run.command_line(["euref89", "a|b"], ["Save it."]) == here
