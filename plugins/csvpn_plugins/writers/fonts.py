"""Fonts for the names in a picture, whatever their script."""

import logging
from typing import TYPE_CHECKING

from csvpn_framework.text import some

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit_fonts(canvas: "Figure") -> None:
    """Let the texts fall back on installed fonts, and say once which texts no font can show."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    texts = canvas.findobj(Text)
    usual = font_manager.findfont(font_manager.FontProperties())
    missing = _lacking(usual, {char for text in texts for char in text.get_text()})
    families = []
    # Regular faces come first. Matplotlib's Last Resort has a mere box for every character.
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda x: (x.weight != 400, x.name))
    for font in (font for font in fonts if not font.name.startswith(("Last", ".", "cm"))):
        if missing and (left := _lacking(font.fname, missing)) != missing:
            families.append(font.name)
            missing = left
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if names := [text.get_text() for text in texts if missing & set(text.get_text())]:
        logging.getLogger("csvpn").warning(
            f"no installed font has all the characters of {some(names, 3)}, so the picture shows "
            "boxes for some; install one such as Noto Sans, or write .svg or .html"
        )


def _lacking(path: str, characters: set[str]) -> set[str]:
    from matplotlib.font_manager import get_font

    try:
        font = get_font(path)
    except (OSError, RuntimeError):  # The list of fonts is cached, and may be out of date.
        return characters
    return {
        char for char in characters if char.isprintable() and not font.get_char_index(ord(char))
    }
