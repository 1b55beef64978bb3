"""The largest input that is accepted."""

from ray_deploy.errors import Fault, LimitError

MAX_ROWS = {"ecus": 2_000, "components": 20_000, "links": 500_000}
MAX_RESOURCES = 64
MAX_TYPES = 64  # of ECU, that `resources_on` and `wcet_on` name
MAX_FILE_BYTES = 100_000_000
MAX_ARXML_BYTES = 500_000_000
MAX_ISLANDS = 1_024
MAX_SECONDS = 1e6  # of a period, an execution time or a deadline
MAX_NUMBER = 1e30
"""With `1 / MAX_NUMBER` as the least rate and reliability, no objective can overflow."""


def check_rows(section: str, count: int) -> None:
    """Refuse a section of an instance that has more entries than its limit."""
    if count > (limit := MAX_ROWS.get(section, count)):
        raise LimitError(Fault(f"more than the limit of {limit:,} {section}", (section,)))
