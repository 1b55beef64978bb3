"""The Python file that `--measures` names. It is the only file whose code is ever run."""

import sys
import traceback
from pathlib import Path
from types import ModuleType

from ray_deploy.errors import Fault, InputError
from ray_deploy.formats.files import bad_file, read_bytes
from ray_deploy.model.own_measures import Functions


def read_measures(path: Path) -> Functions:
    """Its dict `MEASURES`. It may import the modules beside it."""
    source, module = read_bytes(path), ModuleType("_ray_deploy_measures")
    module.__file__, sys.modules[module.__name__] = str(path.resolve()), module
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        theirs = error.__traceback__ and error.__traceback__.tb_next
        lines = "".join(traceback.format_exception(type(error), error, theirs)).splitlines()
        raise InputError(Fault("cannot be run", source=str(path)), *lines) from error
    if not isinstance(functions := getattr(module, "MEASURES", None), dict):
        raise bad_file(path, 'has no dict MEASURES, such as MEASURES = {"wire": wire_length}')
    return functions
