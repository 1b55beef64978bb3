"""Config files."""

from collections.abc import Sequence
from pathlib import Path

from ray_deploy.archipelago.config import Config
from ray_deploy.errors import InputError
from ray_deploy.formats.documents import check_version, read_json, read_toml
from ray_deploy.formats.files import Note, bad_file, unheard
from ray_deploy.formats.typed_numbers import limit_value, with_numerals_read

_READ_APART = "limits", "baseline", "pins"


def read_config(path: Path, note: Note = unheard, own_measures: Sequence[str] = ()) -> Config:
    """A TOML file, or the `run.json` of a run whose settings are to be used again."""
    is_run = path.suffix.lower() == ".json"
    content = read_json(path, note).get("config") if is_run else read_toml(path, note)
    if not isinstance(content, dict):
        raise bad_file(path, "holds no config; expected a TOML file or a run's run.json")
    check_version(content, 1, path)
    settings = with_numerals_read({k: v for k, v in content.items() if k not in _READ_APART})
    if "pins" in content:
        settings["pins"] = content["pins"]
    if own_measures:
        settings["own_measures"] = own_measures
    if "limits" in content:
        limits = content["limits"]
        is_table = isinstance(limits, dict)
        settings["limits"] = {k: limit_value(v) for k, v in limits.items()} if is_table else limits
    if (baseline := content.get("baseline")) is not None:  # its path counts from the config's
        settings["baseline"] = (
            str(path.parent / baseline) if isinstance(baseline, str) else baseline
        )
    try:
        return Config(**settings)
    except InputError as error:
        raise error.within(path) from error
