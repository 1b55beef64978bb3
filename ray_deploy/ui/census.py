"""The regions of an instance, in words."""

from collections import Counter

from ray_deploy.analysis.census import Census
from ray_deploy.model.phrases import counted
from ray_deploy.ui.terminal import show, show_table

_MAX_ROWS = 20


def show_census(census: Census) -> None:
    counts = f"{counted(census.feasible, 'feasible deployment')} in "
    if not census.exact:
        show("This instance is too large to list, so only lower bounds are known.")
        show(f"At least {counts}at least {counted(census.regions, 'region')}.", "bold")
    else:
        show(f"{counts}{counted(census.regions, 'region')}, counted exactly.", "bold")
    if census.front_regions:
        show(f"{len(census.front_regions)} of the regions hold points of the true front.")
    if census.reached is not None:
        bound = "" if census.reached_exact else "at least "
        share = f" ({census.reached / census.regions:.0%})" if census.sizes else ""
        show(f"The run reached {bound}{counted(census.reached, 'region')}{share}.", "bold")
    if census.first:
        firsts = Counter(arrival["island"] for arrival in census.first)
        show()
        rows = [(str(island), str(count)) for island, count in sorted(firsts.items())]
        show_table(("island", "regions that it reached first"), rows, range(2))
    if census.sizes:
        _show_regions(census, census.sizes)


def _show_regions(census: Census, sizes: list[int]) -> None:
    on_front = set(census.front_regions or ())
    first = {
        a["region"]: f"island {a['island']}, by generation {a['generation']}"
        for a in census.first or ()
    }
    listed = [r for r in range(len(sizes)) if r < _MAX_ROWS or r in on_front or census.first]
    header = ("region", "deployments", "on the front", "first reached by")[
        : 4 if census.first else 3
    ]
    rows = [
        (str(r), f"{sizes[r]:,}", "yes" if r in on_front else "", first.get(r, "nobody"))
        for r in listed
    ]
    show()
    show_table(header, [row[: len(header)] for row in rows], range(2))
    if len(listed) < len(sizes):
        show(f"and {counted(len(sizes) - len(listed), 'small region')}; --json has them all")
