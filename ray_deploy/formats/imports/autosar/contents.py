"""What the files of an AUTOSAR model hold: a system with software, frames alone, or a fragment."""

from ray_deploy.errors import InputError
from ray_deploy.formats.imports.autosar.model import GIVE_ALL, Element, Model
from ray_deploy.model.phrases import abridged, listed

ROOT_COMPOSITION = "ROOT-SOFTWARE-COMPOSITIONS/*"
_TYPE = f"{ROOT_COMPOSITION}/SOFTWARE-COMPOSITION-TREF"
_CONFIGURATION = "ECUC-", "BSW-", "MODULE-"
_ADAPTIVE = "ADAPTIVE-", "MACHINE", "SERVICE-INTERFACE", "EXECUTABLE"


def software_system(model: Model) -> Element | None:
    """The one that has a root composition with parts. A whole system goes before its extracts."""
    systems = [each for each in model.all("SYSTEM") if each.child(_TYPE)]
    whole = [each for each in systems if each.text("CATEGORY") == "SYSTEM_DESCRIPTION"]
    found = [each for each in whole or systems if each.required(_TYPE).child("COMPONENTS/*")]
    if found[1:]:
        names = abridged([system.path for system in found])
        raise found[1].fault(f"there are several systems, {names}; give only one's files")
    return found[0] if found else None


def fragment(model: Model) -> InputError:
    """Why these files give no instance: what they hold, what is missing and what to do."""
    counts = {kind: len(elements) for kind, elements in model.packaged.items()}
    commonest = sorted(counts, key=lambda kind: -counts[kind])
    holds = abridged([f"{counts[kind]:,} {kind}" for kind in commonest], 5) or "no element"
    needed = {
        "ECU instances": "ECU-INSTANCE" in counts,
        "software components": any(kind.endswith("-SW-COMPONENT-TYPE") for kind in counts),
        "a SYSTEM with a root composition of components": software_system(model),
    }
    advice = f"If it is a part of a system description, {GIVE_ALL}, or their folder"
    if any(kind.startswith(_ADAPTIVE) for kind in counts):
        advice = "It is of the adaptive platform, which is not read: state it in tables instead"
    elif commonest and commonest[0].startswith(_CONFIGURATION):
        advice = "It describes one ECU's basic software: give the system description instead"
    return model.refusal(
        f"holds {holds}. Missing are {listed([x for x in needed if not needed[x]])}; or, for a "
        f"communication matrix, ECU instances and a cluster with frames. {advice}"
    )
