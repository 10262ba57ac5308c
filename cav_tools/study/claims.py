"""The paper's findings, each as t-tests that the study's trips pass or fail."""

from collections import Counter
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from cav_planner.model.settings import Controller
from cav_tools.batch.statistics import Comparison
from cav_tools.pages.page import Cell, PageTable
from cav_tools.study.trials import SUBJECT, UPSTREAM, Case, Costing, Trials
from cav_traffic_sim.settings import TrafficState

CF, OC, M0, M6, L, LM0, LM6 = Controller
FREE, ONSET, CONGESTED = ALL = tuple(TrafficState)
LISTED = 4
"""Comparisons shown for one claim."""
SAME_WITHIN = 0.01
"""Share of the cost. A test that finds no difference, but leaves room for a larger one, has shown nothing."""


class Is(Enum):
    BELOW = "lower"
    ABOVE = "higher"
    LIKE = "the same"
    UNKNOWN = "inconclusive"

    @classmethod
    def found(cls, comparison: Comparison) -> "Is":
        if comparison.lower or comparison.higher:
            return cls.BELOW if comparison.lower else cls.ABOVE
        return cls.LIKE if abs(comparison.ratio.mean - 1) + comparison.ratio.margin <= SAME_WITHIN else cls.UNKNOWN


Test = tuple[Controller, Is, Controller]


class Claim(NamedTuple):
    text: str
    who: Costing
    value_of_time: float
    states: Sequence[TrafficState]
    tests: Sequence[Test]
    difference: str
    """What is built differently here that bears on the claim. Shown where the data disagree."""


def _all_alike(*controllers: Controller) -> list[Test]:
    return [(later, Is.LIKE, first) for at, first in enumerate(controllers) for later in controllers[at + 1 :]]


_SMOOTHING = "The saving is what can be smoothed out of IDM's speed, which depends on how uneven this traffic is."
_COST_TO_GO = "Here a lane change is priced over the road ahead, not over 10 s, and must pay or spare hard braking."
_GENTLE = "Here a merge is gentle, and is made only if it pays for itself and for its split."
_PAIRED = "The tests here are paired by seed, so they detect smaller differences than the paper's."
_DILUTED = "One vehicle moves the mean of 30 only a little, and their own lane changes and platoons add noise."
_TIME = "At $20 an hour fuel is under a tenth of the cost, and platooning saves at most a tenth of that."

# fmt: off
CLAIMS = (
    Claim("Without lane changes, optimal control burns less than car following.",
          SUBJECT, 0, ALL, [(OC, Is.BELOW, CF), (M0, Is.BELOW, CF), (M6, Is.BELOW, CF)], _SMOOTHING),
    Claim("OC_L burns more than car following in free flow and at the onset.",
          SUBJECT, 0, (FREE, ONSET), [(L, Is.ABOVE, CF)], _COST_TO_GO),
    Claim("OC_LM0 burns more than car following in free flow.",
          SUBJECT, 0, (FREE,), [(LM0, Is.ABOVE, CF)], _COST_TO_GO),
    Claim("OC_LM0 burns as much as car following at the onset.",
          SUBJECT, 0, (ONSET,), [(LM0, Is.LIKE, CF)], _COST_TO_GO),
    Claim("A platoon held for 6 km saves fuel over OC and over a platoon that may end at any time.",
          SUBJECT, 0, ALL, [(M6, Is.BELOW, OC), (M6, Is.BELOW, M0)], _GENTLE),
    Claim("Short platoons burn more than OC at the onset.",
          SUBJECT, 0, (ONSET,), [(M0, Is.ABOVE, OC)], _GENTLE),
    Claim("Short platoons save nothing over OC in congestion.",
          SUBJECT, 0, (CONGESTED,), [(M0, Is.LIKE, OC)], _GENTLE),
    Claim("Short platoons save nothing over OC_L in free flow.",
          SUBJECT, 0, (FREE,), [(LM0, Is.LIKE, L)], _GENTLE),
    Claim("At $20 an hour, changing lane lowers the cost in free flow and at the onset.",
          SUBJECT, 20, (FREE, ONSET), [(L, Is.BELOW, OC), (LM0, Is.BELOW, M0), (LM6, Is.BELOW, M6)], _COST_TO_GO),
    Claim("At $20 an hour, all controllers cost the same in congestion.",
          SUBJECT, 20, (CONGESTED,), _all_alike(*Controller), _PAIRED),
    Claim("At $20 an hour in free flow, platooning changes nothing for a vehicle that may change lane.",
          SUBJECT, 20, (FREE,), _all_alike(L, LM0, LM6), _PAIRED),
    Claim("At $20 an hour at the onset, OC_LM6 costs more than OC_L.",
          SUBJECT, 20, (ONSET,), [(LM6, Is.ABOVE, L)], "Here the time lost in a platoon counts against joining it."),
    Claim("At $20 an hour, OC_M0 costs less than OC, and OC_M6 the same as OC_M0, unless congested.",
          SUBJECT, 20, (FREE, ONSET), [(M0, Is.BELOW, OC), (M6, Is.LIKE, M0)], _TIME),
    Claim("OC saves the upstream vehicles fuel in free flow.",
          UPSTREAM, 0, (FREE,), [(OC, Is.BELOW, CF)], _DILUTED),
    Claim("OC leaves their fuel unchanged at the onset.",
          UPSTREAM, 0, (ONSET,), [(OC, Is.LIKE, CF)], _PAIRED),
    Claim("OC raises their fuel in congestion.",
          UPSTREAM, 0, (CONGESTED,), [(OC, Is.ABOVE, CF)], _DILUTED),
    Claim("They burn less behind OC_M6 than behind CF, OC and OC_M0.",
          UPSTREAM, 0, ALL, [(M6, Is.BELOW, CF), (M6, Is.BELOW, OC), (M6, Is.BELOW, M0)], _DILUTED),
    Claim("They burn less behind OC_LM6 than behind OC_L and OC_LM0.",
          UPSTREAM, 0, ALL, [(LM6, Is.BELOW, L), (LM6, Is.BELOW, LM0)], _DILUTED),
    Claim("The subject's lane changes make no difference to their fuel.",
          UPSTREAM, 0, ALL, [(L, Is.LIKE, OC), (LM0, Is.LIKE, M0), (LM6, Is.LIKE, M6)], _PAIRED),
    Claim("At $20 an hour, their cost is the same behind all controllers at the onset and in congestion.",
          UPSTREAM, 20, (ONSET, CONGESTED), _all_alike(*Controller), _PAIRED),
    Claim("At $20 an hour in free flow, OC and OC_L raise their cost.",
          UPSTREAM, 20, (FREE,), [(OC, Is.ABOVE, CF), (L, Is.ABOVE, CF)], _DILUTED),
)
# fmt: on


class _Finding(NamedTuple):
    holds: bool | None
    """None if the test is inconclusive."""
    evidence: str


def claims_table(trials: Trials) -> PageTable:
    rows = [_judge(claim, trials) for claim in CLAIMS] if trials.has_states else []
    caption = (
        "A claim agrees if all of its comparisons come out as in the paper, and differs if none does and some come out"
        " otherwise. A comparison is inconclusive if it neither finds a difference nor rules out one of"
        f" {SAME_WITHIN:.0%}. The evidence"
        " lists ratios of cost, those that disagree first, with the ratio of travel time. About one in twenty tests"
        " of equal costs fails by chance."
    )
    return PageTable(("The paper finds", "Here", "Evidence, and why"), rows, caption, prose=True)


def claims_tally(claims: PageTable) -> str:
    verdicts = Counter(row[1].text.partition(":")[0] for row in claims.cells)
    counts = ", ".join(
        f"{name} {verdicts[name]}" for name in ("agrees", "partly", "differs", "inconclusive", "not tested")
    )
    return f"How this study compares with the paper's {len(claims.rows)} claims: {counts}." if claims.rows else ""


def _judge(claim: Claim, trials: Trials) -> tuple[str, Cell, str]:
    findings = []
    for state in claim.states:
        for controller, expected, baseline in claim.tests:
            case = Case(state, claim.value_of_time, controller)
            cost, time = (trials.against(case, baseline, measure) for measure in (claim.who.cost, claim.who.time))
            if cost.tested:
                found = Is.found(cost)
                evidence = (
                    f"{trials.state_name(state)}, {controller.value} / {baseline.value}: {cost.ratio.text(3)},"
                    f" {found.value} ({cost.p_text}); time {time.ratio.mean:.3f}"
                )
                findings.append(_Finding(None if found is Is.UNKNOWN else found is expected, evidence))
    if not findings:
        return claim.text, Cell("not tested"), "It needs two seeds or more of its controllers."
    held, failed = (sum(finding.holds is holds for finding in findings) for holds in (True, False))
    findings.sort(key=lambda finding: (False, None, True).index(finding.holds))
    lines = [finding.evidence for finding in findings[:LISTED]]
    if len(findings) > LISTED:
        lines.append(f"… and {len(findings) - LISTED} more.")
    if held == len(findings):
        return claim.text, Cell("agrees", "good"), "\n".join(lines)
    if not failed:
        return (
            claim.text,
            Cell("inconclusive" + (f": {held} of {len(findings)} agree" if held else "")),
            "\n".join(lines),
        )
    verdict = Cell(f"partly: {held} of {len(findings)}", "mixed") if held else Cell("differs", "bad")
    return claim.text, verdict, "\n".join([*lines, claim.difference])
