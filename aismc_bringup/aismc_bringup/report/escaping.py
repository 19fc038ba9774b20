"""Names and notes come from users, and stay text wherever they are put.

HTML needs nothing here: the page's template escapes all that it is given.
"""

import re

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
        "±": r"\textpm{}",
    }
)


def one_line(text: str) -> str:
    """Without line breaks, terminal codes, or the stray bytes that a file's name may hold."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+", " ", text)


def latex_text(text: str) -> str:
    return one_line(text).translate(_LATEX)


def csv_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, even in quotes."""
    text = one_line(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def plot_text(text: str) -> str:
    """For matplotlib, which reads $…$ as maths and hides a label that starts with _."""
    return re.sub("^_", " _", one_line(text).replace("$", r"\$"))


def file_stem(text: str) -> str:
    """Safe as part of a file's name on any system."""
    return re.sub(r"[^\w+]+", "-", one_line(text)).strip("-")[:50] or "run"
