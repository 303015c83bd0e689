"""Outcomes: what a mechanism decided on one profile, checked and in one form."""

from dataclasses import dataclass

from audit.model.allocation import from_owners, require_shape
from audit.model.errors import OutcomeError
from audit.model.lottery import Lottery
from audit.model.numbers import Number, gap
from audit.model.profile import Row
from audit.model.shares import Shares


@dataclass(frozen=True)
class Outcome:
    """The shares, and the lottery behind them where the mechanism gives one."""

    shares: tuple[Row, ...]
    lottery: Lottery | None
    tolerance: Number = 0


def as_outcome(result: object, agents: int, items: int) -> Outcome:
    """Check what a mechanism returned: bundles, `Shares` or a `Lottery`."""
    if isinstance(result, Shares):
        if (len(result), len(result[0])) != (agents, items):
            raise OutcomeError(f"{len(result)}x{len(result[0])} shares for a {agents}x{items} profile")
        return Outcome(result.matrix, _forced_lottery(result), result.tolerance)
    lottery = result if isinstance(result, Lottery) else Lottery([(1, result)])
    for draw in lottery:
        require_shape(draw.bundles, agents, items)
    return Outcome(lottery.marginals(items), lottery, lottery.tolerance)


def _forced_lottery(shares: Shares) -> Lottery | None:
    """Shares of 0 and 1 have just one lottery behind them."""
    if any(share.denominator != 1 for row in shares for share in row):
        return None
    owners = [column.index(1) if 1 in column else -1 for column in zip(*shares, strict=True)]
    return Lottery([(1, from_owners(owners, len(shares)))])


def with_lottery(outcome: Outcome, result: object) -> Outcome:
    """Attach the result of a separate lottery step, whose marginals must be the shares."""
    drawn = as_outcome(result, len(outcome.shares), len(outcome.shares[0]))
    if drawn.lottery is None:
        raise OutcomeError("the lottery step must return an audit.Lottery or bundles")
    if drawn.shares != outcome.shares:
        slack = outcome.tolerance + drawn.tolerance * len(drawn.lottery)
        for i, rows in enumerate(zip(outcome.shares, drawn.shares, strict=True)):
            for g, (share, marginal) in enumerate(zip(*rows, strict=True)):
                if gap(share, marginal) > slack:
                    raise OutcomeError(
                        f"the lottery's marginals differ from the shares: shares[{i}][{g}] is {share} "
                        f"but the lottery gives {marginal}"
                    )
    return Outcome(outcome.shares, drawn.lottery, max(outcome.tolerance, drawn.tolerance))
