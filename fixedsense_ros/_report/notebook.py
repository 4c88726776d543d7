"""The result as a notebook shows it."""

from base64 import b64encode
from html import escape

from .._model.result import Estimate
from .formatting import verdict_line
from .plot import figure_of
from .result_text import format_result


def to_html(result: Estimate) -> str:
    """The picture, and under it the command's report."""
    picture = b64encode(figure_of(result)._repr_png_()).decode()
    return (
        f'<img alt="{escape(verdict_line(result))}" style="max-width: 100%" '
        f'src="data:image/png;base64,{picture}">\n'
        f"<details><summary>Report</summary><pre>{escape(format_result(result))}</pre></details>"
    )
