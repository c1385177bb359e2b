"""Which kernels serve a request. All give the same results, so the choice is one of speed."""

from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from fastperf.engine import sample
from fastperf.engine.plan import Input, Plan, make_plan
from fastperf.kernels import linker
from fastperf.kernels.records import CACHED
from fastperf.measures.definitions.declaration import Key, recipe_of

FUSE_FROM = 200_000
"""From this many values, a request is worth a kernel of its own."""
_WORTH_A_COMPILE = 50_000_000
"""Results that a combination gives from its measures' own kernels before it gets a fused one."""


class KernelRequest(NamedTuple):
    names: tuple[Key, ...]
    setting: sample.Setting
    forms: tuple[tuple[Hashable, Input], ...]
    store: str
    storing: int = CACHED


@lru_cache(maxsize=512)
def plan_of(request: KernelRequest, fused: bool) -> Plan:
    names, setting, forms, store, storing = request
    values = [sample.expression(recipe_of(name).formula, setting) for name in names]
    return make_plan(
        values,
        dict(forms),
        store,
        setting.window,
        depth=setting.depth,
        fused=fused,
        storing=storing,
    )


def _ready(request: KernelRequest, fused: bool) -> Plan | None:
    with suppress(linker.NotCompiled), linker.without_compiling():
        return plan_of(request, fused)
    return None


@lru_cache(maxsize=512)
def _without_waiting(request: KernelRequest, fused: bool) -> tuple[Plan, ...]:
    """The request's own plan, or else one for each measure if that spares a compile."""
    if plan := _ready(request, fused):
        return (plan,)
    alone = [request._replace(names=(name,)) for name in request.names]
    plans = [_ready(each, fused) or _ready(each, not fused) for each in alone]
    return tuple(filter(None, plans)) if all(plans) else (plan_of(request, fused),)


_served = Counter[KernelRequest]()
_may_upgrade = True


def stop_upgrading() -> None:
    """A process that warms up wants no request to wait for a compile that it could do without."""
    global _may_upgrade
    _may_upgrade = False
    _without_waiting.cache_clear()


def plans_for(request: KernelRequest, values: int) -> tuple[Plan, ...]:
    fused = values >= FUSE_FROM
    if len(request.names) == 1:
        return (plan_of(request, fused),)
    plans = _without_waiting(request, fused)
    if len(plans) > 1 and fused and _may_upgrade:
        if len(_served) > 512:
            _served.clear()
        _served[request] += values * len(plans)
        if _served[request] > _WORTH_A_COMPILE:
            return (plan_of(request, fused),)
    return plans
