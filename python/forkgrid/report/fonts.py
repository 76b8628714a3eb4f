"""Installed fonts for the characters that a figure's own font lacks."""

from __future__ import annotations

import functools
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from forkgrid.basics.notices import warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fallback(NamedTuple):
    """The file of each font family that was added, and whether those have all that was lacking."""

    files: dict[str, str]
    complete: bool


def fit_fonts(figure: Figure, warning: bool = True) -> Fallback:
    from matplotlib.font_manager import FontProperties, findfont
    from matplotlib.text import Text

    texts = figure.findobj(Text)
    used = {ord(own) for text in texts for own in text.get_text() if own.isprintable()}
    fallback = _fallback(frozenset(used - _characters(findfont(FontProperties()))))
    for text in texts if fallback.files else ():
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *fallback.files])))
    if warning and not fallback.complete:
        # The same words for every figure, so that they show once.
        warn(
            "No installed font has all the characters of the labels, so saved figures show boxes for some. "
            "Install a font for their script, such as Noto Sans CJK for Chinese, Japanese and Korean."
        )
    return fallback


@functools.lru_cache(maxsize=4)
def _characters(file: str) -> frozenset[int]:
    from matplotlib.font_manager import get_font

    try:
        return frozenset(get_font(file).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@functools.lru_cache(maxsize=64)
def _fallback(lacking: frozenset[int]) -> Fallback:
    """Takes the font that has most of what is still lacking, until none has any."""
    offers = {font: lacking & _characters(font[1]) for font in _installed()} if lacking else {}
    files: dict[str, str] = {}
    while found := {font: len(lacking & own) for font, own in offers.items() if lacking & own}:
        family, file = max(found, key=found.__getitem__)
        files[family], lacking = file, lacking - offers[family, file]
    return Fallback(files, not lacking)


def _installed() -> list[tuple[str, str]]:
    """Each family with the file of its plainest face. Those without serifs come first."""
    from matplotlib.font_manager import findSystemFonts, fontManager, weight_dict

    # matplotlib lists the fonts once, and never notices one that is installed later.
    for file in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        # It cannot draw some, such as coloured emoji.
        with suppress(Exception):
            fontManager.addfont(file)
    plainest: dict[str, str] = {}
    for font in sorted(
        fontManager.ttflist,
        key=lambda font: (
            font.style != "normal",
            abs(int(weight_dict.get(str(font.weight), font.weight)) - 400),
        ),
    ):
        # That font has a box for every character.
        if "lastresort" not in font.name.replace(" ", "").lower():
            plainest.setdefault(font.name, font.fname)
    return sorted(plainest.items(), key=lambda font: ("Sans" not in font[0], font[0]))
