"""Free names that are probably one name, spelled in two ways."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from ray_deploy.errors import quoted

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W_]")
_SHORTEST, _LONGEST = 4, 40  # of a word that may have a typo


def near_twins(names: Iterable[str], things: str) -> Iterator[str]:
    """Warnings. Names that differ in a number or in a lone letter are meant to be distinct."""
    first: dict[tuple[str, ...], str] = {}
    for name in dict.fromkeys(names):
        others = {first.setdefault(key, name) for key in _keys(name)} - {name}
        if others := {other for other in others if _is_one_slip(other, name)}:
            both = f"{quoted(min(others))} and {quoted(name)}"
            yield f"the {things} {both} count as two; is one a typo?"


def _is_one_slip(one: str, other: str) -> bool:
    """Of two that share a key. One letter less in each may take two, as from west to east."""
    first, second = (re.sub(r"[\W_]", "", _plain(name).casefold()) for name in (one, other))
    if len(first) != len(second) or sorted(first) == sorted(second):
        return True
    return sum(a != b for a, b in zip(first, second, strict=True)) < 2


def _plain(name: str) -> str:
    """With one spelling of accents, and of letters that have a full-width form."""
    return unicodedata.normalize("NFKC", name)


def _keys(name: str) -> Iterator[tuple[str, ...]]:
    """Two names share a key if they differ by case, by spacing, or by a slip within one word."""
    words = [word.casefold() for word in _WORD.findall(_plain(name[:200]))]
    yield ("".join(words) or name,)
    for index, word in enumerate(words):
        if _SHORTEST <= len(word) <= _LONGEST and word.isalpha():
            shortened = (word[:cut] + word[cut + 1 :] for cut in range(len(word) - 1))
            for variant in (word, *shortened):
                yield "", *words[:index], variant, *words[index + 1 :]
