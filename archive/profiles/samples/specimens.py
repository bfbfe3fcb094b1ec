"""Small real files, to stand for a transfer's objects."""

import struct
import zlib
from typing import NamedTuple

_TEXT = "Exemple"


class Specimen(NamedTuple):
    name: str
    """That of its format."""
    media_type: str
    extension: str
    content: bytes


def _pdf(version: str) -> Specimen:
    drawing = f"BT /F 24 Tf 72 760 Td ({_TEXT}) Tj ET"
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents 4 0 R /Resources << /Font << /F 5 0 R >> >> >>",
        f"<< /Length {len(drawing)} >>\nstream\n{drawing}\nendstream",
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
    ]
    body, table = f"%PDF-{version}\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, each in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{each}\nendobj\n"
    end = f"trailer\n<< /Size {len(objects) + 1} /Root 1 0 R >>\nstartxref\n{len(body)}\n%%EOF\n"
    return Specimen(f"PDF {version}", "application/pdf", "pdf", (body + table + end).encode())


def _png() -> Specimen:
    """One white pixel."""
    chunks = (b"IHDR" + struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0), b"IDAT" + zlib.compress(b"\0\xff"), b"IEND")
    framed = (struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks)
    return Specimen("PNG", "image/png", "png", b"\x89PNG\r\n\x1a\n" + b"".join(framed))


PLAIN_TEXT = "x-fmt/111"
SPECIMENS = {
    "fmt/18": _pdf("1.4"),
    "fmt/19": _pdf("1.5"),
    "fmt/20": _pdf("1.6"),
    "fmt/276": _pdf("1.7"),
    "fmt/17": _pdf("1.3"),
    PLAIN_TEXT: Specimen("Plain text", "text/plain", "txt", f"{_TEXT}\n".encode()),
    "x-fmt/18": Specimen("CSV", "text/csv", "csv", f"Titre,Nombre\n{_TEXT},1\n".encode()),
    "fmt/101": Specimen("XML", "application/xml", "xml", b'<?xml version="1.0" encoding="UTF-8"?>\n<exemple/>\n'),
    "fmt/11": _png(),
}
"""By PUID, the most usual first."""
