"""A web server and two mail servers with TLS, on loopback. Each prints a line for a test that it takes."""

import ssl
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

web_port, wrapped_port, upgraded_port = map(int, sys.argv[3:])
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.load_cert_chain(sys.argv[1], sys.argv[2])


def take(port, content):
    if b"TEST, NO DISTRESS" in content:
        sys.stdout.write(f"{port} took a test\n")


class Mail:
    def __init__(self, port):
        self.port = port

    async def handle_DATA(self, _server, session, envelope):
        if not session.authenticated:
            return "530 Log in first"
        take(self.port, envelope.content)
        return "250 OK"


class Web(BaseHTTPRequestHandler):
    def do_POST(self):
        take(web_port, self.rfile.read(int(self.headers["Content-Length"])))
        self.send_response(204)
        self.end_headers()


def authenticate(_server, _session, _envelope, _mechanism, given):
    return AuthResult(success=(given.login, given.password) == (b"a@b", b"secret"))


for port, security in [
    (wrapped_port, {"ssl_context": context, "auth_require_tls": False}),
    (upgraded_port, {"tls_context": context, "require_starttls": True}),
]:
    Controller(Mail(port), "127.0.0.1", port, authenticator=authenticate, **security).start()
web = HTTPServer(("127.0.0.1", web_port), Web)
web.socket = context.wrap_socket(web.socket, server_side=True)
print("ready")
web.serve_forever()
