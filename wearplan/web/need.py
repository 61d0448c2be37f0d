"""How much an asset needs attention, so that the fleet can be ranked by it."""

from math import inf
from typing import Literal, NamedTuple, get_args

from wearplan.web.digest import Digest, Visit

Status = Literal["failed", "at_risk", "attention", "due", "ok"]
STATUSES: tuple[Status, ...] = get_args(Status)

_DUE_DAYS = 7
_DUE_SHARE_OF_HORIZON = 0.05


class Need(NamedTuple):
    """Sorts the neediest first: by status, by shortfall on the promise, by the next visit."""

    tier: int
    margin: float
    days: float
    share_of_horizon: float

    @property
    def status(self) -> Status:
        """The tier's name."""
        return STATUSES[self.tier]


def need_of(plan: Digest, silent: bool) -> Need:
    """The need of an asset with this plan. `silent`: it has stopped sending."""
    days, share = _wait(plan)
    margin = min(plan.promise.mfops - plan.promise.confidence, 0.0) if plan.promise else 0.0
    status: Status = "ok"
    if plan.failed:
        status = "failed"
    elif plan.promise and not plan.promise.met:
        status = "at_risk"
    elif silent or plan.troubled:
        status = "attention"
    elif days <= _DUE_DAYS or (days == inf and share <= _DUE_SHARE_OF_HORIZON):
        status = "due"
    return Need(STATUSES.index(status), margin, days, share)


def share_of_horizon(plan: Digest, visit: Visit) -> float:
    """How far off a visit is, from 0 now to 1 at the horizon. It compares assets of any unit."""
    ahead = visit.at - plan.at
    return ahead / max(plan.horizon - plan.at, ahead) if ahead > 0 else 0.0


def _wait(plan: Digest) -> tuple[float, float]:
    """The wait for the next visit, in days and as a share of the horizon, where those exist."""
    if not plan.visits:
        return inf, inf
    visit = plan.visits[0]
    days = (visit.date - plan.date).total_seconds() / 86_400 if visit.date and plan.date else inf
    return days, share_of_horizon(plan, visit)
