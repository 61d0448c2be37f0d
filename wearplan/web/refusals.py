"""Every refusal has one shape: a sentence, and the fields at fault where there are any."""

from collections.abc import Sequence
from typing import Self

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException

_PROBLEMS_SHOWN = 20


class Problem(BaseModel):
    """One field at fault. In a list of events, its path starts with the event's index."""

    field: str
    message: str


class Refusal(BaseModel):
    """Why a request was not carried out."""

    detail: str
    problems: list[Problem] = []


class Unprocessable(HTTPException):
    """A 422, from each problem's field and cause."""

    def __init__(self, found: Sequence[tuple[str, str]]) -> None:
        shown = found[:_PROBLEMS_SHOWN]
        self.problems = [Problem(field=field, message=cause) for field, cause in shown]
        super().__init__(422, "; ".join(": ".join(filter(None, each)) for each in shown))

    @classmethod
    def because(cls, message: str) -> Self:
        """The 422 for a message of the form `field: cause`."""
        return cls([located("", message)])


def located(path: str, cause: str) -> tuple[str, str]:
    """A rule that spans keys has no path of its own, and names its field before a colon."""
    field, colon, rest = cause.partition(": ")
    return (field, rest) if not path and colon and field.isidentifier() else (path, cause)


def refuse(error: HTTPException) -> JSONResponse:
    """The response that tells of `error`."""
    body = Refusal(detail=error.detail, problems=getattr(error, "problems", []))
    return JSONResponse(body.model_dump(), error.status_code, error.headers)


def explain_refusals(app: FastAPI) -> None:
    """Makes the framework's own refusals take the same shape as ours."""

    @app.exception_handler(HTTPException)
    async def refused(_: Request, error: HTTPException) -> JSONResponse:
        return refuse(error)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        found = [
            (str(each["loc"][-1]), each["msg"].replace("Input should", "must"))
            for each in error.errors()
        ]
        return refuse(Unprocessable(found))
