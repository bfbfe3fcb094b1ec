"""uvicorn's HTTP, where a request that offers another protocol than WebSocket is answered in HTTP/1.1.

Java's standard client and `curl --http2` send `Upgrade: h2c`, which a server may ignore (RFC 9110, section 7.8). But
the parser stops after such a head, and uvicorn drops what follows, body included. So the head is parsed again, without
the offer.
"""

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

_INVALID = "Invalid HTTP request received."


class DecliningUpgrades(HttpToolsProtocol):
    def data_received(self, data: bytes | memoryview) -> None:
        """Replaces uvicorn's, which does not tell where the parser stopped."""
        self._unset_keepalive_if_required()
        while True:
            try:
                return self.parser.feed_data(data)
            except httptools.HttpParserError:
                return self._refuse()
            except httptools.HttpParserUpgrade as stop:
                data = memoryview(data)[stop.args[0] :]
            if self._get_upgrade() == b"websocket":
                return self.handle_websocket_upgrade()
            try:
                self._parse_head_without_upgrade()
            except (httptools.HttpParserError, httptools.HttpParserUpgrade):  # The parser always stops at a CONNECT.
                return self._refuse()

    def _should_upgrade(self) -> bool:
        """uvicorn asks this of each head that the parser will stop at. On a yes, it starts no request for it."""
        return True

    def _parse_head_without_upgrade(self) -> None:
        start = b"%s %s HTTP/%s\r\n" % (self.parser.get_method(), self.url, self.parser.get_http_version().encode())
        headers = b"".join(b"%s: %s\r\n" % (name, value) for name, value in self.headers if name != b"upgrade")
        # A new parser, set as uvicorn sets its own: after `Connection: close`, the old one would read no more.
        self.parser = httptools.HttpRequestParser(self)
        self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
        self.parser.feed_data(start + headers + b"\r\n")

    def _refuse(self) -> None:
        self.logger.warning(_INVALID)
        self.send_400_response(_INVALID)
