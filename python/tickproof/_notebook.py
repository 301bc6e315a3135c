"""HTML for the cell of a notebook. No name in a model can become markup of the notebook's page."""

import base64
import html
import subprocess

LAYOUT_SECONDS = 30


def framed(page: str) -> str:
    """A whole page, whose scripts and styles cannot reach the notebook."""
    style = "width: 100%; height: 640px; border: 1px solid #ccc; resize: vertical"
    return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


def picture(dot: str) -> str:
    """What Graphviz draws, or else the text that it would have drawn."""
    try:
        drawn = subprocess.run(
            ["dot", "-Tsvg"],
            input=dot.encode(),
            capture_output=True,
            check=True,
            timeout=LAYOUT_SECONDS,
        )
    except (OSError, subprocess.SubprocessError) as cause:
        why = html.escape(str(cause))
        return f"<p>Graphviz could not draw this: {why}</p><pre>{html.escape(dot)}</pre>"
    svg = base64.b64encode(drawn.stdout).decode()
    return f'<img alt="The model" style="max-width: 100%" src="data:image/svg+xml;base64,{svg}">'
