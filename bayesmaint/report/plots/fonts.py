"""Names in any script. A letter that the usual font lacks comes from another font, or else is shown by its code."""

from functools import cache

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.text import Text

USUAL = ""


def drawable(text: str) -> str:
    if text.isascii():
        return text
    return "".join(letter if _family_of(letter) is not None else ascii(letter)[1:-1] for letter in text)


def add_fallbacks(ax: Axes) -> None:
    """Give every text on the axes the further fonts that their letters need."""
    texts = ax.findobj(Text)
    letters = {letter for text in texts if not text.get_text().isascii() for letter in text.get_text()}
    if further := sorted(filter(None, set(map(_family_of, letters)))):
        families = [*rcParams["font.family"], *further]
        ax.tick_params(labelfontfamily=families)  # for the labels that are made when the plot is drawn
        for text in texts:
            text.set_fontfamily(families)


def _family_of(letter: str) -> str | None:
    if letter.isascii() or any(_has(family, letter) for family in rcParams["font.family"]):
        return USUAL
    return _other_family(letter)


@cache
def _other_family(letter: str) -> str | None:
    plain = {font.name for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400}
    # A font of last resort has one picture for all the letters of a script.
    names = sorted(name for name in plain if "lastresort" not in name.replace(" ", "").casefold())
    return next((name for name in names if _has(name, letter)), None)


def _has(family: str, letter: str) -> bool:
    try:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError, ValueError):  # it is not installed, or cannot be read
        return False
