"""Spell out the symbols that an encoding lacks, where Python would print a question mark."""

import codecs
import re
import unicodedata

#: The name of the error handler.
SPELL_OUT = "optlib.spell_out"

_SYMBOLS = {
    **{"✓": "[ok]", "✗": "[x]", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "→": "->"},
    **{
        "−": "-",
        "–": "-",
        "·": "*",
        "×": "x",
        "±": "+/-",
        "⁄": "/",
        "‖": "||",
        "′": "'",
    },
    **{
        "√": "sqrt",
        "∇": "grad ",
        "∞": "inf",
        "∈": "in",
        "∂": "d",
        "Σ": "sum",
        "∑": "sum",
    },
    **{"⟨": "<", "⟩": ">", "≻": ">", "⪰": ">=", "\u0304": "bar", "\u0302": "hat"},
}


def spelled(character: str, before: str = " ") -> str:
    """Return a symbol in ASCII. ``before`` tells whether an index or exponent has begun."""
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if (plain := unicodedata.normalize("NFKD", character)) != character:
        kind, previous = (unicodedata.decomposition(c)[:5] for c in (character, before))
        sign = {"<supe": "^", "<sub>": "_"}.get(kind, "") * (kind != previous)
        letters = (c for c in plain if not unicodedata.combining(c))
        return sign + "".join(c if c.isascii() else spelled(c) for c in letters)
    name = unicodedata.name(character, f"U+{ord(character):04X}")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        letter = greek[2].lower().replace("lamda", "lambda")
        return letter if greek[1] == "SMALL" else letter.title()
    return f"<{name.lower()}>"


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text, start = error.object, error.start
    return spelled(text[start], text[start - 1] if start else " "), start + 1


codecs.register_error(SPELL_OUT, _spell_out)
