import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from tests.web.harness import PATIENCE, READINGS, Site

ENDLESS = ("/api/stream", "/api/dashboard/pulse")
QUICK = settings(max_examples=20, phases=[Phase.generate], suppress_health_check=list(HealthCheck))


@pytest.fixture(scope="module")
def served():
    with Site() as site:
        site.send(*READINGS)
        site.frozen = True
        yield site, schemathesis.openapi.from_dict(site.http.get("/openapi.json").json())


def test_the_document_is_valid_and_has_the_contracts_routes(served):
    _, document = served
    document.validate()
    routes = {"/api/plans", "/api/plans/{asset}", "/api/events", "/api/stream", "/api/what-if"}
    assert routes | {"/metrics", "/healthz", "/readyz"} <= set(document.raw_schema["paths"])


@pytest.mark.parametrize("mode", list(GenerationMode))
def test_no_generated_request_gets_a_5xx(served, mode):
    site, document = served
    operations = [each.ok() for each in document.get_all_operations()]
    for operation in operations:
        has_input = operation.query or operation.path_parameters or operation.body
        if operation.path not in ENDLESS and (has_input or mode is GenerationMode.POSITIVE):
            exercise(site, operation, operation.as_strategy(generation_mode=mode))


def exercise(site, operation, cases):
    @QUICK
    @given(cases, st.booleans())
    def answered(case, of_a_known_asset):
        if of_a_known_asset:
            aim(case)
        answer = case.call(base_url=site.url, timeout=PATIENCE)
        assert answer.status_code < 500, answer.text
        if answer.status_code < 300:
            operation.validate_response(answer)

    answered()


def aim(case):
    """Generated ids would nearly all stop at a 404, short of the code that does the work."""
    bodies = case.body if isinstance(case.body, list) else [case.body]
    for keys in (case.path_parameters, case.query, *bodies):
        if isinstance(keys, dict):
            known = {"asset": "V-1", "component": "brakes"}
            if isinstance(keys.get("components"), list):
                known["components"] = ["brakes", "left"]
            keys.update({key: value for key, value in known.items() if key in keys})
