"""What `run` and `resume` do around a search: show it, record it, and sum it up."""

from ray_deploy.api.launch import require_solutions
from ray_deploy.api.requests import Search
from ray_deploy.cli.interrupts import Interrupts
from ray_deploy.errors import MeasureError, RunError
from ray_deploy.formats.recorder import Recorder
from ray_deploy.formats.run_folder import FAILED, RunFolder
from ray_deploy.ui.live import LiveView
from ray_deploy.ui.summaries import ending_line, show_front
from ray_deploy.ui.terminal import note, show

_CTRL_C = "Ctrl-C stops the run and saves it. `ray-deploy resume` goes on from there."


def attend(search: Search, folder: RunFolder | None) -> None:
    assert folder, "a command always has one"
    folder.spare_foreign_status(note)
    with Interrupts() as interrupts:
        try:
            with LiveView(_CTRL_C) as view, Recorder(folder) as recorder:
                run = search([interrupts, recorder, view])
        except RunError as error:
            if isinstance(error, MeasureError):
                error.args = (f"{error}\nthat deployment is in {folder.path / FAILED}",)
            if folder.holds_run():
                error.args = (f"{error}\nthe results so far are in {folder.path}",)
            raise
        except (KeyboardInterrupt, SystemExit):
            saved = f" Go on with: ray-deploy resume {folder.path}" if folder.holds_run() else ""
            show(f"Stopped before the first epoch.{saved}")
            raise
        show(ending_line(run.progress()))
        show_front(run.vehicle, run.front(), folder.path, run.ending == "stopped")
    require_solutions(run)
