"""PRONOM (DROID) signature files."""

from collections.abc import Iterator

from archive.core.problems import Malformed, Place, Report
from archive.formats.files.json_records import read_json_records
from archive.formats.files.text import BLANK
from archive.formats.files.xml import line_of, local_name, parse_xml
from archive.formats.shapes.dates import read_timestamp
from archive.formats.shapes.shape import RawRecord, Shape
from models.operation import Reason
from models.values.message import Message, quoted


def read_formats(content: bytes, shape: Shape, report: Report) -> Iterator[RawRecord]:
    """A signature file, or the JSON that an export of formats gives."""
    is_xml = content[:256].strip(BLANK).startswith(b"<")
    return _read_signature_file(content, report) if is_xml else read_json_records(content, shape, report)


def _read_signature_file(content: bytes, report: Report) -> Iterator[RawRecord]:
    root = parse_xml(content)
    if local_name(root) != "FFSignatureFile":
        message = Message(
            "a PRONOM signature file has the root element FFSignatureFile, not {root}", root=quoted(local_name(root))
        )
        raise Malformed(message, line_of(root))
    try:
        release = {"VersionPronom": root.attrib["Version"], "CreatedDate": read_timestamp(root.attrib["DateCreated"])}
    except (KeyError, ValueError):
        raise Malformed(Message("FFSignatureFile needs a Version, and a date in DateCreated"), line_of(root)) from None
    elements = root.findall("{*}FileFormatCollection/{*}FileFormat")
    puids: dict[str, str] = {}
    for index, element in enumerate(elements):
        number = element.get("ID", "").strip()
        if number in puids:
            report.error(
                Reason.MALFORMED_FILE,
                Message("two formats have the ID {number}", number=quoted(number)),
                Place(index, line_of(element)),
                "ID",
            )
        elif number:
            puids[number] = element.get("PUID", "")
    for index, element in enumerate(elements):
        outranked = []
        for priority in element.iterfind("{*}HasPriorityOverFileFormatID"):
            number = (priority.text or "").strip()
            if number in puids:
                outranked.append(puids[number])
            else:
                message = Message("no format of the file has the ID {number}", number=quoted(number))
                report.error(Reason.UNKNOWN_REFERENCE, message, Place(index, line_of(priority)), local_name(priority))
        record = {
            **{name: element.get(name) for name in ("PUID", "Name", "Version")},
            "MimeType": element.get("MIMEType", "").replace(",", ";"),
            "Extension": [extension.text for extension in element.iterfind("{*}Extension")],
            "HasPriorityOverFileFormatID": outranked,
        }
        yield Place(index, line_of(element)), record | release
