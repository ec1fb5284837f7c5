"""Reading a certificate back, as its reader would see it."""

import html
import re
from io import BytesIO

from pypdf import PdfReader


def pages(pdf):
    data = pdf if isinstance(pdf, bytes) else pdf.read_bytes()
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(data)).pages]


def visible(page):
    """The text of an HTML file."""
    source = (page if isinstance(page, bytes) else page.read_bytes()).decode()
    body = source[source.index("<body>") : source.index("</main>")]
    body = re.sub(r"<script.*?</script>|<[^>]+>", " ", body, flags=re.DOTALL)
    return " ".join(html.unescape(body).split())


def unspaced(text):
    """A long word may be broken over lines."""
    return "".join(text.split())
