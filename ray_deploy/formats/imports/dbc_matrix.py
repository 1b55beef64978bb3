"""CAN databases as a communication matrix, with one bus for each file."""

from collections.abc import Sequence
from pathlib import Path

from ray_deploy.formats.files import Note, bad_file
from ray_deploy.formats.imports.dbc import Database, Message, read_dbc
from ray_deploy.formats.imports.frames import CanFrame
from ray_deploy.formats.imports.guesses import Guesses, Imported
from ray_deploy.formats.imports.matrix import Frame, MatrixBus, import_matrix
from ray_deploy.model.limits import check_rows

_EXTENDED, _IDENTIFIER = 1 << 31, (1 << 29) - 1  # the bits of a message's number


def import_dbc(paths: Sequence[Path], guesses: Guesses, step: Note) -> Imported:
    buses, links = dict[str, MatrixBus](), 0
    for path in paths:
        if path.stem in buses:
            raise bad_file(path, "an earlier file has the same name, which is the name of its bus")
        step(f"Reading {path}")
        buses[path.stem] = _bus(path, guesses)
        links += sum(len(frame.targets) for frame in buses[path.stem].frames)
        check_rows("links", links)
    return import_matrix(paths, list(buses.values()), guesses)


def _bus(path: Path, guesses: Guesses) -> MatrixBus:
    database = read_dbc(path)
    if not database.messages:
        raise bad_file(path, "has no traffic between named nodes: it holds no message")
    guesses.about(database.strays, f"Left out the text of {path.stem} that is no statement")
    names = {x: database.attribute("SystemNodeLongSymbol", x) or x for x in database.nodes}
    return MatrixBus(
        name=path.stem,
        nodes=list(dict.fromkeys(names.values())),
        frames=[_frame(database, message, names) for message in database.messages],
        baud_rate=database.number("Baudrate"),
        fd_baud_rate=database.number("BaudrateCANFD"),
    )


def _frame(database: Database, message: Message, names: dict[str, str]) -> Frame:
    number = message.identifier
    is_fast = database.attribute("CANFD_BRS", number) != "0"
    return Frame(
        name=database.attribute("SystemMessageLongSymbol", number) or message.name or str(number),
        identifier=number & _IDENTIFIER,
        kind=CanFrame(message.size, bool(number & _EXTENDED), _is_fd(database, message), is_fast),
        period=database.number("GenMsgCycleTime", number),
        senders=[names[node] for node in message.senders],
        receivers=[names[node] for node in message.receivers],
    )


def _is_fd(database: Database, message: Message) -> bool:
    kind = database.attribute("VFrameFormat", message.identifier)
    if "J1939" in kind + database.attribute("ProtocolType"):
        return False
    if kind and not kind.isdecimal():
        return "FD" in kind or message.size > 8
    is_declared = "FD" in database.attribute("BusType") or database.number("BaudrateCANFD") > 0
    return is_declared or message.size > 8
