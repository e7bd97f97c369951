"""Keep a user's text from being taken for anything else."""

import unicodedata


def printable(text: str) -> str:
    """``text`` with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cf", "Cs", "Zl", "Zp") else char
        for char in text
    )


def csv_text(text: str) -> str:
    """``text`` for a CSV cell, behind an apostrophe if a spreadsheet would see a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
