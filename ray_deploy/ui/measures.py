"""Measures as text."""

from ray_deploy.model.measures import MEASURES


def exact(name: str, value: float) -> str:
    """With enough digits that, given as a limit, it stands for the same point of a front."""
    return f"{100 * value:.14g}%" if MEASURES[name].is_share else f"{value:.14g}"


def short(name: str, value: float) -> str:
    return f"{value:.2%}" if MEASURES[name].is_share else f"{value:.7g}"
