"""A report as its reader sees it."""

from html.parser import HTMLParser

import movelab as ml

MARKUP = '<img src=x onerror=alert(1)></style></svg>" id="a" $x^$ 步行'


class Page(HTMLParser):
    """`rows` has the cells of every table's rows, and `drawn` the text within pictures."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.rows, self.drawn, self.recipes = [], [], [], [], []
        self.text, self._open = "", set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs
        self._open.add(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._open.discard(tag)

    def handle_data(self, data):
        if "style" not in self._open:
            self.text += f"{data} "
        if self._open & {"td", "th"}:
            self.rows[-1][-1] = f"{self.rows[-1][-1]} {data}".strip()
        if "text" in self._open:
            self.drawn.append(data)
        if "pre" in self._open:
            self.recipes.append(data)

    def row(self, first):
        """The rest of the first row that begins so."""
        return next(row[1:] for row in self.rows if row[0] == first)


def reported(subject, folder, **options):
    """The page, once it is known to stand alone."""
    page = Page(ml.report(subject, folder / "report.html", **options))
    assert not {"script", "img", "link", "iframe", "a"} & set(page.tags)
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    for name, value in page.attributes:
        assert not name.startswith("on")
        if name in ("href", "src", "clip-path"):
            assert value.startswith("data:image/png") or value.removeprefix("url(").strip("#)") in ids
    assert "not a medical device" in page.text
    assert f"movelab {ml.__version__}" in page.text
    return page
