"""What all charts share. They never touch pyplot, so they need no display and leave nothing open."""

import base64
import io
import re
import warnings
from html import escape

from matplotlib import rc_context
from matplotlib.figure import Figure

_MOST_PIXELS = 24e6
_LONGEST_SIDE = 16_000  # pixels
_NO_GLYPH = "Glyph .* missing|Matplotlib currently does not support"
_BOXES = "Some letters are drawn as boxes, because no installed font has them. Install such a font, or write SVG."


class Chart(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows the chart even if pyplot was never imported."""
        return png(self, self.dpi)


def png(figure: Figure, dpi: float) -> bytes:
    """At a lower resolution if the picture would be too large for viewers."""
    width, height = figure.get_size_inches()
    dpi = min(dpi, (_MOST_PIXELS / (width * height)) ** 0.5, _LONGEST_SIDE / max(width, height))
    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _NO_GLYPH)
        figure.savefig(picture, format="png", dpi=dpi, facecolor=figure.get_facecolor())
    for message in {_BOXES if re.match(_NO_GLYPH, str(each.message)) else each.message for each in caught}:
        warnings.warn(message, stacklevel=2)
    return picture.getvalue()


def svg(figure: Figure) -> bytes:
    drawing = io.BytesIO()
    # The viewer sets the text, so it does not matter which letters Matplotlib's font lacks.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "chanceline"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _NO_GLYPH)
        figure.savefig(drawing, format="svg", facecolor=figure.get_facecolor(), metadata={"Date": None})
    return drawing.getvalue()


def image_html(figure: Figure, description: str) -> str:
    """An image that needs no other file."""
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{base64.b64encode(svg(figure)).decode()}">'
