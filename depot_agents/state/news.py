"""When a change in a depot's standing is worth a message."""

from collections.abc import Callable

from protocol.values import Outlook, Standing

NewsTest = Callable[[Standing | None, Standing], bool]

_NOTICEABLE = 0.03
"""A change in the benefit of a drone, as a share of the horizon."""
_DRIFT = 0.25
"""A relative change in a figure that goes by gossip."""
_MOMENT = 0.01
"""A share of the horizon. Requests that come faster are not told one by one, while there are drones for them."""


def is_news(old: Standing | None, new: Standing) -> bool:
    """Whether a pair that had nothing to gain might now have. Fewer idle drones alone never makes it so."""
    if old is None or (old.room > 0, old.spare < 0) != (new.room > 0, new.spare < 0):
        return True
    if old.needs != new.needs:
        return True
    if old.outlook and new.outlook:
        coping = old.idle and new.idle and (old.demand, old.capacity) == (new.demand, new.capacity)
        if coping and 0 < new.outlook.time - old.outlook.time < _MOMENT * new.outlook.horizon:
            return False
        return _wants_otherwise(old.outlook, new.outlook) or _has_drifted(old.outlook, new.outlook)
    if old.demand != new.demand or old.capacity != new.capacity or old.doubt != new.doubt:
        return True
    return old.idle != new.idle and (old.room != new.room or not set(old.idle).issuperset(new.idle))


def is_fresh_advert(old: Standing, new: Standing) -> bool:
    """Adverts travel far, so the bar is higher. One that is slightly out of date costs only a refusal."""
    if old.needs != new.needs:
        return True
    if old.outlook and new.outlook:
        return _wants_otherwise(old.outlook, new.outlook)
    if old.demand != new.demand or (old.spare < 0) != (new.spare < 0):
        return True
    return abs(new.capacity - old.capacity) > 0.1 * old.capacity


def _wants_otherwise(old: Outlook, new: Outlook) -> bool:
    lasting = max(old.lasting_benefit, new.lasting_benefit)
    if lasting > new.price and abs(new.lasting_benefit - old.lasting_benefit) > _DRIFT * lasting:
        return True
    if max(old.benefit[1], new.benefit[1], lasting) <= new.price and max(old.backlog, new.backlog) <= 2:
        return False
    return (
        abs(new.benefit[1] - old.benefit[1]) > _NOTICEABLE
        or new.time - old.time > 2 * old.horizon
        or abs(new.backlog - old.backlog) > max(1.0, _DRIFT * old.backlog)
    )


def _has_drifted(old: Outlook, new: Outlook) -> bool:
    return any(abs(b - a) > _DRIFT * max(a, b) for a, b in zip(old.survey, new.survey, strict=True))
