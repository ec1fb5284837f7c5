"""A document as PDF/A-3."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import typst

from lab_config.errors import InputError
from reports.content import Document
from reports.pdf.source import source_files

_NO_GLYPH = "could not be displayed"


def render_pdf(document: Document, results: bytes | None = None, fonts: Sequence[Path] = ()) -> bytes:
    """`results` is attached as results.json. `fonts` are folders, for scripts that typst's own fonts lack."""
    files = source_files(document, results)
    # The computer's fonts come in only where needed, so that a certificate looks the same everywhere.
    for system_fonts in (False, True):
        try:
            pdf: bytes = typst.compile(  # type: ignore[call-overload]
                files,
                font_paths=_fonts(tuple(fonts), system_fonts),
                pdf_standards="a-3b",
                # Tags would make a lot's long table several times as slow and large.
                pdf_tags=False,
            )
            return pdf
        except typst.TypstError as error:
            failure = error
            if _NO_GLYPH not in error.message:
                raise InputError(
                    f"The PDF cannot be made ({error.message}). Check the logo and the fonts."
                ) from None
    raise InputError(
        f"No font on this computer has every character of the document ({failure.message}). Install a font "
        "for that script, or name its folder under `fonts` in lab.toml. HTML needs neither."
    )


@cache
def _fonts(folders: tuple[Path, ...], system_fonts: bool) -> typst.Fonts:
    return typst.Fonts(include_system_fonts=system_fonts, font_paths=list(folders))
