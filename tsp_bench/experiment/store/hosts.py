"""Numbers the machines that a folder's runs were made on, so that it need not hold their names."""

import hashlib
import secrets
from dataclasses import dataclass, field


@dataclass
class Hosts:
    """The hosts of one folder. Each is known by a salted digest, by which it gets its number again."""

    salt: str = field(default_factory=lambda: secrets.token_hex(8))
    digests: list[str] = field(default_factory=list)

    def numbered(self, host: str) -> str:
        """Return what the folder calls a host, such as "host 2". An imported run has no host."""
        if not host:
            return ""
        digest = hashlib.sha256(f"{self.salt} {host}".encode(errors="replace")).hexdigest()[:8]
        if digest not in self.digests:
            self.digests.append(digest)
        return f"host {self.digests.index(digest) + 1}"
