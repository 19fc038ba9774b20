"""Text from users, made safe to print."""

import re


def one_line(text: str) -> str:
    """Replace line breaks, terminal codes and the undecodable bytes of a file name by spaces."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+", " ", text)


def shortened(text: str, most: int) -> str:
    """The first `most` characters, with an ellipsis if there were more."""
    return text if len(text) <= most else f"{text[:most]}…"
