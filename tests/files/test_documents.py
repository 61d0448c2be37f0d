import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from wearplan.files import read_document, read_fleet
from wearplan.schema.errors import InputError

FLEET = """\
types:
  truck:
    unit: km
    components:
      c1:
        life: {model: weibull, scale: 3e5, shape: 6}
        preventive_cost: 458
assets:
  T-1: {type: truck}
"""


def saved(folder, text, name="fleet.yaml", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def test_scalars_follow_yaml_1_2(tmp_path):
    text = "a: [7e-4, 1.5E3, 300_000, .5, true, ~, no, on, 007, 1:30, 2026-01-31, '12', !!str 4]"
    assert read_document(saved(tmp_path, text))["a"] == [
        0.0007, 1500.0, 300000, 0.5, True, None, "no", "on", "007", "1:30", "2026-01-31", "12", "4",
    ]  # fmt: skip


@pytest.mark.parametrize("name", ["no", "007", "1:30", "1.10", "1e3", "12", "1_000"])
def test_an_id_stays_as_it_was_written(tmp_path, name):
    fleet = read_fleet(saved(tmp_path, FLEET.replace("truck", name).replace("T-1", name)))
    assert fleet.assets[name].type == name


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (FLEET, "utf-8-sig"),
        (FLEET, "utf-16"),
        (FLEET, "utf-16-le"),
        ("# Größe\n" + FLEET, "cp1252"),
        (FLEET.replace("\n", "\r"), "utf-8"),
        (FLEET.replace(": ", ":\xa0"), "utf-8"),
        (f"```yaml\n{FLEET}```\n", "utf-8"),
        (f"---\n{FLEET}---\n", "utf-8"),
    ],
)
def test_a_fleet_reads_the_same_however_it_is_saved(tmp_path, text, encoding):
    clean = read_fleet(saved(tmp_path, FLEET))
    assert read_fleet(saved(tmp_path, text, encoding=encoding)) == clean


def test_anchors_merge_and_the_nearer_key_wins(tmp_path):
    text = "base: &b {x: 1, y: 2}\nown: {y: 3, <<: *b}"
    assert read_document(saved(tmp_path, text))["own"] == {"x": 1, "y": 3}


BOMB = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 20)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLEET + "  T-1: {type: truck}\n", "fleet.yaml:10: the key 'T-1' is given twice"),
        ('{"a": 1,\n"a": 2}', "fleet.yaml:2: the key 'a' is given twice"),
        (FLEET.replace("unit", "unti"), "fleet.yaml:3: types.truck.unti: unknown key; did you"),
        (FLEET.replace("458", "-1"), "fleet.yaml:7: types.truck.components.c1.preventive_cost"),
        (FLEET.replace("shape: 6", "shape: .nan"), "fleet.yaml:6: .*shape: must be a finite"),
        (FLEET.replace("type: truck", "type: van"), "fleet.yaml:9: assets.T-1.type: unknown type"),
        (FLEET.replace("    unit", "\tunit"), "fleet.yaml:3: is indented with a tab"),
        (FLEET + "---\nmore: 1", "a second document"),
        (BOMB, "expands to more than"),
        ("a: &a [*a]", "has no finished anchor"),
        ("a: " + "[" * 40 + "]" * 40, "nested more than 32 deep"),
        ("[" * 100_000, "fleet.yaml:1: .*nest"),
        ("a: !!python/object:os.system x", "is not supported"),
        ("# nothing\n", "is empty"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_fleet(saved(tmp_path, text))


def test_broken_json_is_reported_as_json(tmp_path):
    with pytest.raises(InputError, match=r"fleet.json:2: not JSON"):
        read_fleet(saved(tmp_path, '{"types":\n{,}}', "fleet.json"))


WORDS = st.text("abc -:#'1", max_size=6)
DATA = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=8,
)


@given(data=DATA)
def test_what_the_standard_writers_write_is_read_back(tmp_path_factory, data):
    folder = tmp_path_factory.getbasetemp()
    for text in (yaml.safe_dump({"a": data}), json.dumps({"a": data}, indent="\t")):
        assert read_document(saved(folder, text)) == {"a": data}
