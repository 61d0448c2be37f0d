"""How every Kafka client connects and logs in, and what to say when it cannot."""

import asyncio
import os
import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import errors
from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest

from wearplan.schema.errors import InputError
from wearplan.streams.settings import Settings

__all__ = ["BrokerError", "LoginError", "broker_errors", "check_broker", "client_options"]


class BrokerError(InputError):
    """The broker is out of reach or refused a request. Trying again later may work."""


class LoginError(InputError):
    """The broker and this client do not accept each other. Waiting will not help."""


def client_options(settings: Settings) -> dict[str, Any]:
    """The address and security of any aiokafka or kafka-python client, as keyword arguments."""
    return {"bootstrap_servers": _addresses(settings), **_security(settings)}


async def check_broker(settings: Settings) -> None:
    """Returns once a broker has accepted this client, or raises `BrokerError` or `LoginError`.

    The clients' own start hides the cause of a failure, so this opens a connection of its own.
    """
    attempts = [asyncio.create_task(_greet(each, settings)) for each in _addresses(settings)]
    failures = []
    try:
        for attempt in asyncio.as_completed(attempts):
            if (failure := await attempt) is None:
                return
            failures.append(failure)
    finally:
        for task in attempts:
            task.cancel()
    raise max(failures, key=lambda each: isinstance(each, LoginError))


@asynccontextmanager
async def broker_errors(settings: Settings, doing: str, turns: int = 1) -> AsyncIterator[None]:
    """Allows `turns` times the broker's timeout, and makes any failure a `BrokerError`."""
    patience = turns * settings.broker_timeout
    place = f"broker {settings.broker}: cannot {doing}"
    try:
        async with asyncio.timeout(patience):
            yield
    except TimeoutError:
        raise BrokerError(f"{place}: no answer in {patience:g} s") from None
    except errors.KafkaError as error:
        raise BrokerError(f"{place}: {error}") from None


async def _greet(address: str, settings: Settings) -> InputError | None:
    """What is wrong with connecting to one address, if anything."""
    host, _, port = address.rpartition(":")
    security = _security(settings)
    try:
        async with asyncio.timeout(settings.broker_timeout):
            connection = await create_conn(host.strip("[]"), int(port), **security)
            try:
                # A listener that wants a login answers the greeting, and hangs up only now.
                await connection.send(MetadataRequest([]))
            finally:
                connection.close()
    except (OSError, ValueError, errors.KafkaError) as error:
        return _diagnose(error, address, settings)
    return None


def _diagnose(error: Exception, address: str, settings: Settings) -> InputError:
    place = f"broker {address}"
    match error:
        case errors.SaslAuthenticationFailed():
            return LoginError(
                f"{place}: refused the login of '{settings.sasl_username}'; check the password"
            )
        case errors.UnsupportedSaslMechanismError() | errors.IllegalSaslStateError():
            return LoginError(f"{place}: does not take {settings.sasl_mechanism} logins")
        case ssl.SSLCertVerificationError():
            cause = error.verify_message.rstrip(".")
            return LoginError(f"{place}: its certificate is not trusted ({cause}); see --tls-ca")
        case ssl.SSLError():
            return BrokerError(f"{place}: TLS failed ({error.reason}); does that port use TLS?")
        case TimeoutError():
            cause = f"no answer in {settings.broker_timeout:g} s"
        case socket.gaierror() | UnicodeError():
            cause = "the host name is not known"
        case OSError() if not isinstance(error, ConnectionResetError):
            cause = os.strerror(error.errno).lower() if error.errno else "connection failed"
        case _:
            return BrokerError(
                f"{place}: hung up; check that it is Kafka, and the TLS and SASL settings"
            )
    return BrokerError(f"no broker at {address}: {cause}")


def _addresses(settings: Settings) -> list[str]:
    if settings.broker is None:
        raise InputError(
            "--broker: is missing; give the HOST:PORT of the service's `ready` line, "
            "or set WEARPLAN_BROKER"
        )
    return settings.broker.split(",")


def _security(settings: Settings) -> dict[str, Any]:
    transport = "SSL" if settings.uses_tls else "PLAINTEXT"
    context = _tls_context(settings) if settings.uses_tls else None
    if settings.sasl_password is None:
        return {"security_protocol": transport, "ssl_context": context}
    return {
        "security_protocol": f"SASL_{transport}",
        "ssl_context": context,
        "sasl_mechanism": settings.sasl_mechanism,
        "sasl_plain_username": settings.sasl_username,
        "sasl_plain_password": settings.sasl_password.get_secret_value(),
    }


def _tls_context(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca)
    except ssl.SSLError:
        raise InputError(f"{settings.tls_ca}: holds no certificate in PEM form") from None
    if settings.tls_certificate:
        # With no password at all, OpenSSL would ask for one on the terminal.
        secret = settings.tls_key_password
        password = secret.get_secret_value() if secret else ""
        try:
            context.load_cert_chain(settings.tls_certificate, settings.tls_key, password)
        except ssl.SSLError:
            raise InputError(
                f"{settings.tls_certificate}: cannot be used; it and its key must be a pair "
                "in PEM form, and an encrypted key needs its password"
            ) from None
    return context
