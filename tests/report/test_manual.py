import html
import re

import pytest

from euref89.plugin.report.manual import write_manual
from euref89.plugin.report.markdown import to_html
from tools import ROOT


@pytest.mark.parametrize(
    ("markdown", "expected"),
    [
        ("## `a:b` and c", '<h2 id="ab-and-c"><code>a:b</code> and c</h2>'),
        (
            "*a* **b** `*c* <d>` <e>\n2 * 3",
            "<p><em>a</em> <strong>b</strong> <code>*c* &lt;d&gt;</code> &lt;e&gt;\n2 * 3</p>",
        ),
        ("[`a`](b#c) ![d](e)", '<p><a href="B#C"><code>a</code></a> <img src="E" alt="d"></p>'),
        ("```sh\n# a\n\n  <b>\n```\nc", "<pre><code># a\n\n  &lt;b&gt;</code></pre>\n<p>c</p>"),
        ("a:\n- b\n  c\n- d", "<p>a:</p>\n<ul><li><p>b\nc</p></li><li><p>d</p></li></ul>"),
        ("2. a\n   - b", '<ol start="2"><li><p>a</p><ul><li><p>b</p></li></ul></li></ol>'),
        (
            "| a | b |\n|---|---|\n| | `c\\|d` |",
            "<table>\n<tr><th>a</th><th>b</th></tr>\n<tr><td></td><td><code>c|d</code></td></tr>\n</table>",
        ),
        ("> a\n> b", "<blockquote><p>a\nb</p></blockquote>"),
    ],
)
def test_markdown_becomes_html(markdown, expected):
    assert to_html(markdown, str.upper) == expected


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    write_manual(folder := tmp_path_factory.mktemp("manual"))
    return folder


def test_every_link_and_picture_leads_somewhere_with_no_network(manual):
    for page in manual.glob("*.html"):
        for address in re.findall(r'(?:href="(?!https?:|mailto:)|src=")([^"]*)"', page.read_text(encoding="utf-8")):
            name, _, anchor = address.partition("#")
            target = manual / (name or page.name)
            assert target.exists(), (page.name, address)
            assert not anchor or f'id="{anchor}"' in target.read_text(encoding="utf-8"), (page.name, address)


@pytest.mark.parametrize("source", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name)
def test_a_page_keeps_its_words_and_links_and_shows_no_markup(manual, source):
    markdown = source.read_text(encoding="utf-8")
    page = (manual / f"{'index' if source.stem == 'README' else source.stem}.html").read_text(encoding="utf-8")
    body = page.partition("</nav>")[2]
    words = set(re.findall(r"[^\W\d]{4,}", html.unescape(body)))
    assert set(re.findall(r"[^\W\d]{4,}", re.sub(r"```\w+|\]\(.*?\)", " ", markdown))) <= words
    assert len(re.findall("<a |<img ", body)) == len(
        re.findall(r"\]\([^)\s]+\)", re.sub(r"(?s)```.*?```", "", markdown))
    )
    assert not re.search(r"`|\*\*|\]\(|\|---", re.sub(r"(?s)<code>.*?</code>", "", body))
