"""How well what was typed fits a name."""

import re
from functools import lru_cache

_WORD_BREAKS = " .›_-/:"


def fit(query: str, name: str, context: str = "") -> float | None:
    """Higher is better, and None is no match. Each word must be found in the name or its context."""
    name, context = name.lower(), context.lower()
    # The exact name only breaks ties: on a program, "cutoff" must not lead to a drum kit's Cutoff.
    total = 0.5 if query.strip().lower() == name else 0.0
    for word in query.lower().split():
        score = max(_substring(word, name) * 1.5, _substring(word, context))
        if not score and "-" in name:
            score = _substring(word, name.replace("-", ""))
        if not score and _scattered(word).search(f"{context} {name}"):
            score = 2 if _scattered(word).search(name) else 1
        if not score:
            return None
        total += score
    return total - len(name) / 100


def _substring(word: str, text: str) -> float:
    """A whole word is worth more than the start of one, and that more than its middle."""
    best, at = 0, text.find(word)
    while at >= 0:
        score = 4
        if at == 0 or text[at - 1] in _WORD_BREAKS:
            end = at + len(word)
            score = 12 if end == len(text) or text[end] in _WORD_BREAKS else 10
        if at == 0:
            score += 1
        best = max(best, score)
        at = text.find(word, at + 1)
    return best


@lru_cache(maxsize=32)
def _scattered(word: str) -> re.Pattern[str]:
    """Its letters in order, from the start of a word: `t1cut` is Tone 1 › Filter › Cutoff."""
    rest = "".join(f"[^{re.escape(char)}]*+{re.escape(char)}" for char in word[1:])
    return re.compile(rf"(?<![a-z]){re.escape(word[0])}{rest}")
