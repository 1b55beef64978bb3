"""How two instances differ. Titles, assumptions and the order of entries do not count."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from ray_deploy.errors import quoted
from ray_deploy.model.instance import SECTIONS, Instance

_NOUNS = {section.key: section.noun for section in SECTIONS if section.has_names}


def first_difference(first: Instance, second: Instance) -> str | None:
    return None if first == second else next(_differences(first.to_dict(), second.to_dict()), None)


def _differences(first: dict[str, Any], second: dict[str, Any]) -> Iterator[str]:
    for section, noun in _NOUNS.items():
        ours, theirs = ({row["name"]: row for row in x.get(section, ())} for x in (first, second))
        for name in ours | theirs:
            if name not in ours or name not in theirs:
                yield f"only the {_side(name in ours)} has the {noun} {quoted(name)}"
                continue
            for key in ours[name] | theirs[name]:
                values = ours[name].get(key), theirs[name].get(key)
                is_ordered = section == "chains"
                if values[0] != values[1] and (is_ordered or len({*map(_orderless, values)}) > 1):
                    shown = " in the first and ".join(map(quoted, values))
                    yield f"the {noun} {quoted(name)} has {key} {shown} in the second"
    for section in (section.key for section in SECTIONS if not section.has_names):
        counts = [Counter(map(_orderless, x.get(section, ()))) for x in (first, second)]
        for content, surplus in ((first, counts[0] - counts[1]), (second, counts[1] - counts[0])):
            for row in content.get(section, ()):
                if _orderless(row) in surplus:
                    yield f"only the {_side(content is first)} has this among its {section}: {row}"


def _side(is_first: bool) -> str:
    return "first" if is_first else "second"


def _orderless(value: Any) -> Any:
    if isinstance(value, dict):
        return frozenset((key, _orderless(entry)) for key, entry in value.items())
    return frozenset(map(_orderless, value)) if isinstance(value, list) else value
