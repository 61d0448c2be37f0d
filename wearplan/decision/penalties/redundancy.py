"""What a redundant part's failure costs: the risk that the asset runs until it is mended."""

from functools import lru_cache

import numpy as np

from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties.blocks import KNOTS, Block, blocks_of, breakdown_cost
from wearplan.decision.penalties.cycles import next_cycle
from wearplan.decision.penalties.renewal import Regime, long_run
from wearplan.decision.penalties.survival import Timeline, new_tables, rounded
from wearplan.decision.structure import compile_structure
from wearplan.models.lives import mean_life
from wearplan.schema.fleet import AssetType
from wearplan.schema.health import UsageMix

_CLEARLY_LESS = 0.8
_READINGS_IN_A_LIFE = 25
_ONE_PART = np.array([[0, 0, 0], [0, 1, 1], [0, 0, 1]])


def exposure(outlook: Outlook) -> float:
    """The expected cost of stops per unit of clock, from the parts that failures made critical."""
    structure, definition = outlook.structure, outlook.definition
    exposed = structure.sets(outlook.failed).critical & ~structure.critical
    rate = 0.0
    for part in np.flatnonzero(exposed):
        downtime = definition.costs.unplanned_downtime * outlook.components[part].repair_duration
        # One in two fails within its median remaining life.
        median = max(outlook.remaining[part, 1], outlook.shortest / 2)
        rate += (breakdown_cost(definition) + downtime) * 0.5 / median
    return float(rate)


@lru_cache(maxsize=1024)
def kept_apart(definition: AssetType, index: int, watched: bool) -> tuple[Block, ...]:
    """A block for each member of this one, if mending each as it fails is clearly cheaper.

    That is so where a visit is cheap beside a stop and lives are too erratic to foresee. The two
    long-run rates are compared under the type's own mix, so the answer does not change with use.
    """
    block, structure = blocks_of(definition)[index], compile_structure(definition)
    components = [definition.components[definition.active[part]] for part in block.members]
    if structure.critical[block.members].any() or not all(each.observed for each in components):
        return ()
    usage = _usual_mix(definition)
    lives = np.array([max(mean_life(each.life, usage), 1e-30) for each in components])
    mfop = definition.mfop
    period, confidence = (mfop.length, mfop.confidence) if mfop else (0.0, 0.0)
    singles, rate = [], 0.0
    for member, part in enumerate(block.members):
        exposed = structure.sets(np.arange(len(structure.names)) == part).critical[block.members]
        # The repair waits half a period on average, unless the promise requires it at once.
        chance = min(period * float((exposed / lives).sum()), 1 - confidence) / 2
        risk = chance * breakdown_cost(definition)
        overheads = block.overheads * [1, 0, 0] + [[0, 0, 0], [risk, 0, 0]]
        work = block.work[:, member : member + 1].copy()
        singles.append(Block(np.array([part]), _ONE_PART, work, overheads, block.crews))
        rate += (work[1, 0] + overheads[1, 0]) / lives[member]
    interval = watched * max(period, float(lives.min()) / _READINGS_IN_A_LIFE)
    regime = Regime(interval, period, confidence)
    return tuple(singles) if rate < _CLEARLY_LESS * _block_rate(definition, block, regime) else ()


def _block_rate(definition: AssetType, block: Block, regime: Regime) -> float:
    count = len(definition.active)
    new = new_tables(definition, (rounded(_usual_mix(definition)),) * count)
    timeline = Timeline(0.0, new, new, np.full(count, np.nan), np.ones(count))
    renewed, survivals = np.empty(len(block.members), np.bool_), np.empty((3, 2, KNOTS))
    planned, failed = next_cycle(block, timeline, 0.0, regime, np.zeros(count), renewed, survivals)
    with np.errstate(all="ignore"):
        return long_run(survivals[1], planned, failed, regime)[0]


def _usual_mix(definition: AssetType) -> UsageMix:
    amounts = definition.usage or dict.fromkeys(definition.conditions, 1.0)
    return UsageMix(shares={name: each / sum(amounts.values()) for name, each in amounts.items()})
