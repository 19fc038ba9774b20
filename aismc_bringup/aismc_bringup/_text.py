"""Text from users, made safe to print."""

import re


def one_line(text: str) -> str:
    """Without line breaks, terminal codes, or the stray bytes that a file's name may hold."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+", " ", text)
