"""A spec's own words, made safe to show."""


def one_line(text: str) -> str:
    """The text without line breaks, control characters or invisible ones."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
