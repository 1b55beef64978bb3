"""`ray-deploy watch`."""

import time

from ray_deploy.cli.options import RunPath
from ray_deploy.errors import InputError, RunError

_SILENT_SECONDS = 10
_STARTING_SECONDS = 60  # starting Ray sends no sign of life
_APPEAR_SECONDS = 3  # for a run that was launched a moment ago


def watch(run: RunPath) -> None:
    """Show the live view of a run from another terminal.

    It ends when the run has finished, or with status 1 when the run has gone silent.
    """
    from ray_deploy.formats.accounts import read_account, read_status
    from ray_deploy.formats.run_folder import ACCOUNT, STATUS, RunFolder
    from ray_deploy.ui.live import LiveView
    from ray_deploy.ui.summaries import ending_line
    from ray_deploy.ui.terminal import duration, show

    deadline, said = time.monotonic() + _APPEAR_SECONDS, ""
    while (
        not any((run / name).exists() for name in (STATUS, ACCOUNT)) and time.monotonic() < deadline
    ):
        time.sleep(0.1)
    with LiveView("Ctrl-C ends this view, and the run goes on.", nodes=True) as view:
        while True:
            try:
                status = read_status(run / STATUS)
            except InputError:  # the run removes its status when it ends
                progress = read_account(RunFolder(run).require(ACCOUNT))
                silence = 0.0 if progress.ending else time.time() - (run / ACCOUNT).stat().st_mtime
                view.show(progress)
                break
            if status.message not in ("", said):
                view.say(said := status.message)
            if status.progress:
                view.show(status.progress)
            silence = time.time() - status.updated
            if silence > (_STARTING_SECONDS if status.message else _SILENT_SECONDS):
                break
            time.sleep(0.25)
        view.show_islands()
    if silence:
        raise RunError(
            f"the run has gone silent: no sign of life for {duration(silence)}. "
            f"If its process is gone, go on with: ray-deploy resume {run}"
        )
    show(ending_line(progress))
