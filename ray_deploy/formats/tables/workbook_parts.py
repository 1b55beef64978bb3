"""The XML inside a workbook: its limits, and what openpyxl refuses or does not tell."""

import io
import posixpath
import re
import zipfile
from itertools import islice
from pathlib import Path

from ray_deploy.formats.files import bad_file, too_large
from ray_deploy.model.limits import MAX_FILE_BYTES, MAX_ROWS

STRUCK, PLAIN, INHERITED = "\U000f0001", "\U000f0002", "\U000f0003"
"""Put before each run of a rich text, since openpyxl would join the runs without their fonts."""

_FILLED_ROW = re.compile(rb"</c>\s*(?:<c\b[^>]*/>\s*)*</row>")
_RUN = re.compile(
    rb"<(?:\w+:)?r>\s*(<(?:\w+:)?rPr\b(?>[^<]|<(?!(?:\w+:)?t[\s>]))*+)?<(?:\w+:)?t(?:\s[^>/]*)?>"
)
_STRIKE = re.compile(rb"""<(?:\w+:)?strike(?!\s+val=["'](?:0|false))\b""")
_EMPTY_FILL = re.compile(rb"<((?:\w+:)?)fill\s*(?:/>|>\s*</\1fill>)")
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/": b"http://schemas.openxmlformats.org/spreadsheetml/2006/",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})"')
_HIDDEN = rb"""<(?:\w+:)?%s\b(?=[^>]*\shidden=["'](?:1|true))[^>]*\s%s=["'](\d+)"""
_TABLE = re.compile(rb"""Target=["']([^"']*tables/[^"']*)""")
_TOTALS = re.compile(
    rb"""<(?:\w+:)?table\b(?=[^>]*\stotalsRowCount=["']1)[^>]*\sref=["']\w+:[A-Z]+(\d+)"""
)
_READ_WHOLE = re.compile(r"(styles|workbook|Content_Types\]|docProps/\w+)\d*\.xml$|\.rels$")
_MAX_ENTRIES = 400_000  # of a part that openpyxl makes an object of each; Excel has 65,490 styles


class Parts:
    """`content` is the workbook in a form that openpyxl reads."""

    def __init__(self, content: bytes, path: Path) -> None:
        self.content, self._archive = content, zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in self._archive.infolist()) > MAX_FILE_BYTES:
            raise too_large(path, f"unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB")
        stored = {
            member.filename: self._checked(member, path) for member in self._archive.infolist()
        }
        mended = {name: _mended(name, xml) for name, xml in stored.items()}
        if mended != stored:
            with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
                for name, xml in mended.items():
                    archive.writestr(name, xml)
            self.content = buffer.getvalue()
        books = (xml for name, xml in stored.items() if name.endswith("workbook.xml"))
        self.is_uncalculated = any(re.search(rb"fullCalcOnLoad=.(1|true)", xml) for xml in books)

    def read(self, name: str) -> bytes:
        return self._archive.read(name) if name in self._archive.namelist() else b""

    def total_rows(self, sheet: str) -> set[int]:
        """Of the tables that Excel keeps on a sheet."""
        folder, name = posixpath.split(sheet)
        targets = _TABLE.findall(self.read(f"{folder}/_rels/{name}.rels"))
        tables = (
            posixpath.normpath(posixpath.join(folder, t.decode())).lstrip("/") for t in targets
        )
        return {int(row) for table in tables for row in _TOTALS.findall(self.read(table))}

    def _checked(self, member: zipfile.ZipInfo, path: Path) -> bytes:
        with self._archive.open(member) as file:
            xml, most = file.read(member.file_size), MAX_ROWS["links"]
        if b"<!ENTITY" in xml:
            raise bad_file(path, "declares XML entities, which no spreadsheet does")
        if next(islice(_FILLED_ROW.finditer(xml), most + 1, None), None):
            raise too_large(path, f"a sheet has more rows than the limit of {most:,} links")
        if (
            _READ_WHOLE.search(member.filename)
            and xml.count(b"<") - xml.count(b"</") > _MAX_ENTRIES
        ):
            cause = f"has more than the limit of {_MAX_ENTRIES:,} styles, names or other entries"
            advice = "copy the values into a new workbook"
            raise too_large(f"{path}, {member.filename}", f"{cause}; {advice}")
        return xml


def hidden(xml: bytes) -> tuple[set[int], set[int]]:
    """The numbers, from 1, of a sheet's hidden rows, and of the first of each hidden columns."""
    if b"hidden=" not in xml:
        return set(), set()
    rows, columns = (
        re.findall(_HIDDEN % names, xml) for names in ((b"row", b"r"), (b"col", b"min"))
    )
    return set(map(int, rows)), set(map(int, columns))


def merged_down(xml: bytes) -> dict[int, list[tuple[int, int]]]:
    """For each first row of merged cells, their column and last row. The value holds in all."""
    from openpyxl.utils import column_index_from_string

    spans: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGED.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        spans.setdefault(int(first), []).append((column, int(last)))
    return spans


def _mended(name: str, xml: bytes) -> bytes:
    if not name.endswith((".xml", ".rels")):
        return xml
    if b"purl.oclc.org" in xml[:2000] or name.endswith(".rels"):
        for strict, transitional in _STRICT.items():
            xml = xml.replace(strict, transitional)
    if name.endswith("styles.xml"):
        return _EMPTY_FILL.sub(rb"<\1fill><\1patternFill/></\1fill>", xml)
    is_rich = b"rPr" in xml and ("sharedStrings" in name or "worksheets/" in name)
    return _RUN.sub(_marked, xml) if is_rich else xml


def _marked(run: re.Match[bytes]) -> bytes:
    mark = INHERITED if run[1] is None else STRUCK if _STRIKE.search(run[1]) else PLAIN
    return run[0] + mark.encode()
