"""Config files."""

from pathlib import Path

from ray_deploy.archipelago.config import Config
from ray_deploy.errors import InputError
from ray_deploy.formats.documents import check_version, read_json, read_toml
from ray_deploy.formats.files import Note, bad_file, unheard
from ray_deploy.formats.typed_numbers import with_numerals_read


def read_config(path: Path, note: Note = unheard) -> Config:
    """A TOML file, or the `run.json` of a run whose settings are to be used again."""
    is_run = path.suffix.lower() == ".json"
    content = read_json(path, note).get("config") if is_run else read_toml(path, note)
    if not isinstance(content, dict):
        raise bad_file(path, "holds no config; expected a TOML file or a run's run.json")
    check_version(content, 1, path)
    try:
        return Config(**with_numerals_read(content))
    except InputError as error:
        raise error.within(path) from error
