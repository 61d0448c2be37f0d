"""Text from a topic, made safe to put on a terminal or in a log."""

__all__ = ["printable"]


def printable(text: str) -> str:
    """`text` on one line, with each control character written as its escape."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
