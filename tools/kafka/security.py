"""Throwaway certificates and logins for the broker's TLS and SASL listeners. Needs openssl."""

import secrets
from dataclasses import dataclass, field
from pathlib import Path

from tools.kafka.jars import run

# Each further listener and its protocol. MUTUAL_TLS demands a client certificate.
LISTENERS = {"TLS": "SSL", "MUTUAL_TLS": "SSL", "SASL": "SASL_PLAINTEXT", "SASL_TLS": "SASL_SSL"}

_SCRAMS = ("SCRAM-SHA-256", "SCRAM-SHA-512")
_MODULES = "org.apache.kafka.common.security"


@dataclass(frozen=True)
class Security:
    """One user, and one certificate that serves the broker, its clients and as their authority."""

    certificate: Path
    key: Path
    username: str = "planner"
    password: str = field(default_factory=lambda: secrets.token_hex(12))

    @classmethod
    def create(cls, folder: Path) -> "Security":
        """Writes a new certificate for 127.0.0.1 and its key into `folder`."""
        made = cls(folder / "certificate.pem", folder / "key.pem")
        run(
            *("openssl", "req", "-x509", "-nodes", "-days", 2, "-subj", "/CN=wearplan-test"),
            *("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"),
            *("-addext", "subjectAltName=IP:127.0.0.1"),
            *("-keyout", made.key, "-out", made.certificate),
        )
        return made

    def properties(self) -> dict[str, object]:
        """The broker's settings for these listeners."""
        certificate, key = (
            p.read_text().replace("\n", r"\n") for p in (self.certificate, self.key)
        )
        plain = (
            f'{_MODULES}.plain.PlainLoginModule required user_{self.username}="{self.password}";'
        )
        logins = {"PLAIN": plain} | dict.fromkeys(
            _SCRAMS, f"{_MODULES}.scram.ScramLoginModule required;"
        )
        return {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.key": key,
            "ssl.keystore.certificate.chain": certificate,
            "ssl.truststore.type": "PEM",
            "ssl.truststore.certificates": certificate,
            "listener.name.mutual_tls.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": ",".join(logins),
        } | {
            f"listener.name.{listener}.{mechanism.lower()}.sasl.jaas.config": login
            for listener in ("sasl", "sasl_tls")
            for mechanism, login in logins.items()
        }

    def format_arguments(self) -> list[str]:
        """What makes Kafka's storage tool record the user's SCRAM credentials."""
        user = f"[name={self.username},password={self.password}]"
        return [f"--add-scram={mechanism}={user}" for mechanism in _SCRAMS]
