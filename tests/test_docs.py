import ast
import re
from decimal import Decimal

import pytest

import bril_viz as bv
from docs.make_outputs import EXAMPLE, PAGES
from tests.examples import run_cells
from tests.support import ROOT


def name(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    return EXAMPLE.findall(page.read_text("utf-8"))


def words_and_decimals(text):
    """Return the text without spaces or decimal numbers, and those numbers."""
    parts = re.split(r"(-?\d+\.\d+(?:e[-+]\d+)?)", text)
    return "".join("#".join(parts[::2]).split()), [Decimal(part) for part in parts[1::2]]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=name)
def test_every_example_prints_what_the_page_shows(page, tmp_path, monkeypatch):
    """If one no longer does, and rightly so, run `python -m docs.make_outputs`."""
    monkeypatch.chdir(tmp_path)
    codes, shown = zip(*examples(page), strict=True)
    for printed, expected in zip(run_cells(codes, page.name, tmp_path), shown, strict=True):
        (words, decimals), (own_words, own_decimals) = map(words_and_decimals, (printed, expected))
        assert words == own_words
        for number, own in zip(decimals, own_decimals, strict=True):
            # The last digit may differ between processors, and between versions of the libraries.
            assert abs(number - own) <= Decimal(10) ** own.as_tuple().exponent


def test_the_readmes_example_ends_with_its_widget():
    ((code, _),) = examples(ROOT / "README.md")
    assert ast.unparse(ast.parse(code).body[-1]).startswith("bv.explore(")


def codes_in_source():
    """Return the codes of the findings that are made with a literal code, or a constant CODE."""
    text = "".join(path.read_text("utf-8") for path in (ROOT / "bril_viz").rglob("*.py"))
    return set(re.findall(r'(?:\b(?:Finding|about_mapping)\(\s*|\nCODE = )"(\w+)"', text))


def test_every_finding_is_explained_and_has_its_threshold():
    def first_column(page):
        cells = re.findall(r"^\| (.*?) \|", (ROOT / "docs" / page).read_text("utf-8"), re.M)
        return set(re.findall(r"`(\w+)`", " ".join(cells))) - {"ok", "check", "unreliable"}

    explained = first_column("explanation/findings.md")
    assert explained == first_column("reference/thresholds.md")
    assert len(codes_in_source()) > 40 and codes_in_source() - explained == set()


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_every_picture_is_shown():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    pictures = [path.name for path in (ROOT / "docs" / "pictures").iterdir()]
    assert [picture for picture in pictures if f"pictures/{picture})" not in text] == []


def test_every_public_name_loads_and_has_a_docstring():
    for public in bv.__all__:
        assert getattr(bv, public).__doc__
