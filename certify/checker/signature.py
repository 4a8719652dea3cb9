"""OpenSSH's SSHSIG signatures (PROTOCOL.sshsig) with Ed25519, and its allowed_signers files."""

import base64
import fnmatch
import hashlib
import re

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from certify.checker.document import Rejected

_KEY_TYPE = b"\0\0\0\x0bssh-ed25519"
_BLOB = re.compile(
    b"SSHSIG\0\0\0\1\0\0\0\x33(" + _KEY_TYPE + b"\0\0\0\x20(.{32}))"
    b"(\0\0\0\x0cbell-certify\0\0\0\0\0\0\0\x06(sha256|sha512))\0\0\0\x53" + _KEY_TYPE + b"\0\0\0\x40(.{64})",
    re.DOTALL,
)


def signing_key(content: bytes, armoured: bytes) -> bytes:
    """The public key, in OpenSSH's wire format, of a good signature."""
    body = re.fullmatch(rb"-----BEGIN SSH SIGNATURE-----([A-Za-z0-9+/=\r\n]*)-----END SSH SIGNATURE-----\s*", armoured)
    try:
        parts = _BLOB.fullmatch(base64.b64decode(body[1])) if body else None
        if parts is None:
            raise Rejected("the signature is not an Ed25519 SSH signature in the namespace bell-certify")
        key, point, header, algorithm, signature = parts.groups()
        digest = hashlib.new(algorithm.decode(), content).digest()
        Ed25519PublicKey.from_public_bytes(point).verify(
            signature, b"SSHSIG" + header + len(digest).to_bytes(4) + digest
        )
    except (InvalidSignature, ValueError):
        raise Rejected("the signature is bad") from None
    return key


def listed_signer(key: bytes, signers: str) -> str:
    """A line with any option but `namespaces` is not understood here, and so lists nobody."""
    pattern = r'\s*("[^"]*"|[^\s"#]\S*)\s+(?:(?i:namespaces)="([^"]*)"\s+)?ssh-ed25519\s+(\S+)(?:\s.*)?'
    for line in filter(None, (re.fullmatch(pattern, line) for line in signers.splitlines())):
        spaces = [
            n
            for n in ("*" if line[2] is None else line[2]).split(",")
            if fnmatch.fnmatchcase("bell-certify", n.lstrip("!"))
        ]
        if line[3] == base64.b64encode(key).decode() and spaces and not any(n.startswith("!") for n in spaces):
            return line[1].strip('"')
    raise Rejected("the signing key is not among the allowed signers")
