"""`ray-deploy prove`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ray_deploy.cli.options import RunPath

if TYPE_CHECKING:
    from ray_deploy.api.proving import Proof


def prove(
    run: RunPath,
    time: Annotated[float, Option(metavar="SECONDS", help="The most that it may take.")] = 60.0,
    as_json: Annotated[bool, Option("--json", help="Print best, bounds and complete.")] = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Save a run with what else it finds.")
    ] = None,
) -> None:
    """Prove how good a run's front is.

    For each objective it gives a bound that no feasible deployment passes. The run keeps the
    bounds, also after Ctrl-C.
    """
    from ray_deploy.api.proving import attended_proof
    from ray_deploy.ui.proofs import proof_progress

    try:
        with proof_progress(time) as tell:
            proof = attended_proof(run, time, out, tell)
    except (KeyboardInterrupt, SystemExit) as stop:
        if proof_so_far := getattr(stop, "result", None):
            _show(proof_so_far, as_json, out)
        raise
    _show(proof, as_json, out)


def _show(proof: "Proof", as_json: bool, out: Path | None) -> None:
    from ray_deploy.ui.terminal import note, show

    say = note if as_json else show
    for sentence in proof.sentences:
        say(sentence)
    if out:
        say(f"Run folder: {out}")
    elif proof.improved:
        say("To keep them, prove again with --out DIR.")
    if as_json:
        bounds = {name: x if math.isfinite(x) else None for name, x in proof.bounds.items()}
        print(json.dumps({"best": proof.best, "bounds": bounds, "complete": proof.complete}))
