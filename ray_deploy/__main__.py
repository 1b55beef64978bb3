import sys
from pathlib import Path

if sys.path[0] == str(Path.cwd()):  # as `python -m` leaves it, where files would hide libraries
    sys.path.append(sys.path.pop(0))

from ray_deploy.cli.main import main

main()
