"""The examples at the end of each command's help."""

EXAMPLES = {
    "run": (
        "car.xlsx",
        "car.xlsx --objectives cost,bus_load --time 30 --out runs/lean",
        "car.xlsx --objectives co,changes --baseline today.csv --limit bus_load=50%",
        "car.xlsx --refine runs/lean --pin wiper_control=body",
        "car.xlsx --measures ours.py --objectives wire,co",
    ),
    "resume": ("runs/car", "runs/car --time 60"),
    "watch": ("runs/car",),
    "merge": ("runs/car runs/car-2 --out runs/both",),
    "check": ("car.xlsx --limit bus_load=40%", "car.xlsx --deployment today.csv"),
    "convert": (
        "body.dbc chassis.dbc --out car.xlsx",
        "model.amxmi --level runnables --out model.json",
        "model.amxmi --timing --drop-priorities --out model.json",
    ),
    "generate": ("--ecus 35 --components 60 --colocation --out synthetic.json",),
    "pick": (
        "runs/car",
        "runs/car --limit changes=5 --best co --out decision.xlsx",
        "runs/car --number 12 --out chosen.json",
    ),
    "prove": ("runs/car", "runs/car --time 600 --out runs/proved"),
    "report": ("runs/car --baseline today.csv",),
    "export": ("chosen.json system.arxml types.arxml --out mapped",),
    "regions": ("small.json --run runs/small",),
    "study": ("configs/study.toml --out runs/study",),
}


def epilog(command: str) -> str:
    """A paragraph that begins with a backspace is not wrapped."""
    lines = (f"  ray-deploy {command} {words}" for words in EXAMPLES[command])
    return "\n".join(["\b", "Examples:", *lines])
