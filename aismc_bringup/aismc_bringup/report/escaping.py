"""Escapes users' names and notes for LaTeX, CSV, plots and file names.

HTML needs nothing here, because the page's template escapes all that it is given.
"""

import re
import unicodedata

from aismc_bringup.text import one_line

_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After the \\ that ends a row, these would be read as its options.
        "[": "{[}",
        "*": "{*}",
        "°": r"\textdegree{}",
    }
)
_SIGNS = {
    "²": "$^2$",
    "³": "$^3$",
    "µ": r"$\mu$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "→": r"$\to$",
    "√": r"$\surd$",
    "…": r"\ldots{}",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
}


def latex_text(text: str) -> str:
    return re.sub(
        r"[^ -~]", lambda found: _for_pdflatex(found[0]), one_line(text).translate(_LATEX)
    )


def _for_pdflatex(letter: str) -> str:
    """A form of the letter that pdflatex can set. It stops at any that its fonts lack."""
    if letter in _SIGNS:
        return _SIGNS[letter]
    words = unicodedata.name(letter, "").lower().replace("lamda", "lambda").split()
    if words[:3] == ["greek", "small", "letter"] and len(words) == 4 and words[3] != "omicron":
        return f"$\\{words[3]}$"
    if letter in "ΓΔΘΛΞΠΣΦΨΩ":
        return f"$\\{words[3].capitalize()}$"
    base, *accents = list(unicodedata.normalize("NFD", letter))
    if letter in "ßæÆøØœŒłŁ–—" or (base.isascii() and letter <= "ž" and "\u0328" not in accents):
        return letter
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return plain.translate(_LATEX) or "?"


def csv_text(text: str) -> str:
    """Escape text that starts like a formula, which a spreadsheet would run even in quotes."""
    text = one_line(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def plot_text(text: str) -> str:
    """For matplotlib, which reads $…$ as maths and hides a label that starts with _."""
    return re.sub("^_", " _", one_line(text).replace("$", r"\$"))


def file_stem(text: str) -> str:
    """Safe as part of a file's name on any system."""
    return re.sub(r"[^\w+]+", "-", one_line(text)).strip("-")[:50] or "run"
