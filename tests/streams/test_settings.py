import re
from pathlib import Path

import pytest

from wearplan.cli.broker_options import SERVICE
from wearplan.schema.errors import InputError
from wearplan.streams.settings import Settings, load_settings

SECRETS = {"read_token", "write_token", "sasl_password", "tls_key_password", "webhook"}


def test_a_flag_beats_a_variable_which_beats_the_default(monkeypatch):
    assert load_settings(prefix=None).prefix == "wearplan"
    monkeypatch.setenv("WEARPLAN_PREFIX", "variable")
    assert load_settings(prefix=None).prefix == "variable"
    assert load_settings(prefix="flag").prefix == "flag"


def test_variables_are_read_as_people_write_them(monkeypatch):
    written = {
        "BROKER": "one:9092, [::1]:9093",
        "ROLES": "monitor, web",
        "ALLOWED_HOSTS": "plans.example",
        "SILENT_AFTER": "1.5h",
        "LOG_LEVEL": "DEBUG",
        "TLS": "yes",
        "PARTITIONS": "",
    }
    for name, value in written.items():
        monkeypatch.setenv(f"WEARPLAN_{name}", value)
    settings = load_settings()
    assert settings.broker == "one:9092,[::1]:9093"
    assert (settings.roles, settings.allowed_hosts) == ({"monitor", "web"}, ("plans.example",))
    assert (settings.silent_after, settings.log_level) == (5400, "debug")
    assert (settings.uses_tls, settings.partitions) == (True, None)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("broker", "localhost", "HOST:PORT"),
        ("broker", "kafka://localhost:9092", "HOST:PORT"),
        ("broker", "localhost:99999", "HOST:PORT"),
        ("prefix", "a b", "letters"),
        ("worker_id", "../up", "letters"),
        ("partitions", "0", "greater than"),
        ("port", "70000", "65535"),
        ("roles", "monitor,planner", "'decision'"),
        ("roles", ",", "at least 1"),
        ("silent_after", "soon", "15m"),
        ("broker_timeout", "0", "greater than"),
        ("tls_ca", "/no/such.pem", "file"),
        ("sasl_mechanism", "kerberos", "SCRAM-SHA-256"),
    ],
)
def test_a_bad_value_is_named_as_it_was_given(monkeypatch, name, value, cause):
    with pytest.raises(InputError, match=f"^--{name.replace('_', '-')}: .*{cause}"):
        load_settings(**{name: value})
    monkeypatch.setenv(f"WEARPLAN_{name.upper()}", value)
    with pytest.raises(InputError, match=f"^WEARPLAN_{name.upper()}: .*{cause}"):
        load_settings()


def test_half_a_login_names_the_rest():
    with pytest.raises(InputError, match="WEARPLAN_SASL_MECHANISM and WEARPLAN_SASL_PASSWORD"):
        load_settings(sasl_username="planner")


def test_a_secret_is_read_from_a_file_and_never_shown(monkeypatch, tmp_path):
    (tmp_path / "a").write_text("from the variable\n")
    (tmp_path / "b").write_text("from the flag\r\n")
    monkeypatch.setenv("WEARPLAN_READ_TOKEN_FILE", str(tmp_path / "a"))
    assert load_settings().secrets == ["from the variable"]
    settings = load_settings(read_token_file=tmp_path / "b")
    assert settings.secrets == ["from the flag"]
    assert "from the" not in f"{settings} {settings!r} {settings.model_dump_json()}"


@pytest.mark.parametrize(("content", "cause"), [(b"\n", "empty"), (b"\xff", "UTF-8"), (None, "No")])
def test_an_unusable_secret_file_is_refused_and_not_taken_as_no_secret(tmp_path, content, cause):
    if content:
        (tmp_path / "token").write_bytes(content)
    with pytest.raises(InputError, match=f"--write-token-file: .*{cause}"):
        load_settings(write_token_file=tmp_path / "token")


def test_a_refused_secret_is_not_repeated(monkeypatch):
    monkeypatch.setenv("WEARPLAN_WEBHOOK", "ftp://hunter2")
    with pytest.raises(InputError, match=r"^WEARPLAN_WEBHOOK: must be an http") as refusal:
        load_settings()
    assert "hunter2" not in str(refusal.value)


def test_every_setting_has_a_flag_and_a_row_in_the_manual():
    flags = {name + "_file" * (name in SECRETS) for name in Settings.model_fields}
    assert set(SERVICE) == flags
    manual = (Path(__file__).parents[2] / "docs/settings.md").read_text()
    rows = re.findall(r"^\| `--([a-z-]+)`", manual, re.MULTILINE)
    assert {row.replace("-", "_") for row in rows} == flags
