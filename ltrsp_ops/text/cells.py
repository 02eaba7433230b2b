"""Text cells that a spreadsheet will not take for a formula."""

_RISKY_STARTS = ("=", "+", "-", "@", "'")


def guard(text: str) -> str:
    """A leading apostrophe marks a cell as text. Spreadsheets skip white space before a formula."""
    return f"'{text}" if text.lstrip().startswith(_RISKY_STARTS) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text
