"""A stand-in for an OpenID Connect provider, on loopback, that can misbehave. The slow tests use a real one."""

import base64
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus

import jwt
from cryptography.hazmat.primitives.asymmetric import ec

AUDIENCE, SECRET = "masterdata", "un secret/à+encoder"


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Answers)
        self.issuer = f"http://127.0.0.1:{self.server_port}"
        self.opaque, self.people, self.asked, self.is_down = {}, {}, [], False
        self.reads_secret_from = "encoded header"
        self.rotate()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def rotate(self):
        self.key, self.key_id = ec.generate_private_key(ec.SECP256R1()), str(time.monotonic_ns())

    def claims(self, *roles, **changes):
        usual = {"iss": self.issuer, "aud": AUDIENCE, "sub": "agent-1", "name": "Agent 1", "exp": time.time() + 600}
        given = usual | {"access": {"app.web": {"roles": roles}}} | changes
        return {name: value for name, value in given.items() if value is not None}

    def token(self, *roles, key=None, algorithm="ES256", header=None, **changes):
        key = None if algorithm == "none" else key or self.key
        return jwt.encode(self.claims(*roles, **changes), key, algorithm, {"kid": self.key_id} | (header or {}))


class _Answers(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, content, status=200):
        """A text is a JWT."""
        is_signed = isinstance(content, str)
        self.server.asked.append(self.path)
        self.send_response(503 if self.server.is_down else status)
        self.send_header("Content-Type", "application/jwt; charset=utf-8" if is_signed else "application/json")
        self.end_headers()
        self.wfile.write((content if is_signed else json.dumps(content)).encode())

    def do_GET(self):
        provider = self.server
        if self.path == "/jwks_uri":
            key = jwt.algorithms.ECAlgorithm.to_jwk(provider.key.public_key(), as_dict=True)
            self.answer({"keys": [{"kty": "oct", "k": "AAAA", "kid": provider.key_id}, key | {"kid": provider.key_id}]})
        elif self.path == "/userinfo_endpoint":
            person = provider.people.get(self.headers["Authorization"].removeprefix("Bearer "))
            self.answer(person, 200 if person else 401)
        else:
            names = ("jwks_uri", "introspection_endpoint", "userinfo_endpoint", "token_endpoint")
            self.answer({"issuer": provider.issuer} | {name: f"{provider.issuer}/{name}" for name in names})

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        basic = base64.b64decode(self.headers.get("Authorization", "").removeprefix("Basic ")).decode().split(":", 1)
        client = {
            "encoded header": [unquote_plus(each) for each in basic],
            "plain header": basic,
            "form": [form.get("client_id"), form.get("client_secret")],
        }.get(self.server.reads_secret_from)
        if client != ["pages", SECRET]:
            return self.answer({"error": "invalid_client"}, 401)
        claims = self.server.opaque.get(form["token"])
        return self.answer({"active": bool(claims)} | (claims or {}))
