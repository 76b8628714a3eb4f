"""Labels in a script that the figures' own font lacks."""

import io
import warnings
from pathlib import Path

import polars as pl
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager, get_data_path

import forkgrid as fg
from forkgrid.report import fonts

ROWS = pl.DataFrame(
    {"分岐": ["甲", "乙", "甲", "乙"], "lag": [1, 1, 2, 2], "estimate": [0.1, 0.2, 0.3, 0.5], "se": 0.1}
)


@pytest.fixture
def installed(monkeypatch):
    """The files of the machine's fonts, of which there are none yet but matplotlib's own."""
    files, manager = [], font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [own for own in manager.ttflist if get_data_path() in own.fname])
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    fonts._fallback.cache_clear()
    yield files
    fonts._fallback.cache_clear()


def make_font(file, characters):
    pen, builder, names = TTGlyphPen(None), FontBuilder(1000), [f"uni{ord(own):X}" for own in characters]
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    builder.setupGlyphOrder(glyphs := [".notdef", *names])
    builder.setupCharacterMap(dict(zip(map(ord, characters), names, strict=True)))
    builder.setupGlyf(dict.fromkeys(glyphs, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": file.stem, "styleName": "Regular", "psName": file.stem})
    builder.setupOS2()
    builder.setupPost()
    builder.save(file)
    return str(file)


def test_installed_fonts_are_used(cli, installed, tmp_path):
    installed += [make_font(tmp_path / "Forks.ttf", "分岐"), make_font(tmp_path / "Stems.ttf", "甲乙")]
    study = fg.import_outcomes(ROWS, forks=["分岐", "lag"])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        study.figure("specification_curve").savefig(io.BytesIO(), format="png")
    assert "Warning" not in cli("report", study.path, "--out", "page.html", "--exhibits", "paper").err
    [curve] = Path("paper").glob("specification_curve*.pdf")
    assert b"Forks" in curve.read_bytes() and b"Stems" in curve.read_bytes()


def test_without_a_font_there_is_one_warning(cli, installed):
    study = fg.import_outcomes(ROWS, forks=["分岐", "lag"])
    assert cli("report", study.path, "--out", "page.html").err == "The report is in page.html.\n"
    said = cli("report", study.path, "--out", "page.html", "--exhibits", "paper").err
    assert said.count("Warning:") == said.count("Warning: No installed font") == 1 and "Glyph" not in said
    with pytest.warns(fg.ForkgridWarning, match="No installed font"):
        study.figure("specification_curve")
