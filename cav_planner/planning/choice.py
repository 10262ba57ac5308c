"""What a cycle has chosen, and how the other target states fared."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from cav_planner.model.plan import Target, Verdict
from cav_planner.planning.behaviour.proposals import Proposals
from cav_planner.planning.behaviour.search import Candidate
from cav_planner.planning.checking import Checking
from cav_planner.planning.optimisation.optimiser import Drive
from cav_planner.planning.safety.fallback import Answer


class Choice(NamedTuple):
    chosen: Candidate | str
    """Or why there is nothing to optimise."""
    drives: Iterable[Drive]
    """The ways to drive it, the best first."""
    fates: dict[Target, Candidate | str]
    announces: bool = False
    """Whether its lane change is announced before it is timed."""

    def sees_gap(self, own_lane: int) -> bool:
        """Whether any manoeuvre leaves our lane without having to stop first."""
        drives = (fate.drive for fate in self.fates.values() if not isinstance(fate, str))
        return any(
            drive.manoeuvre.lane != own_lane and drive.outcome.begins < math.inf and not drive.outcome.at_a_crawl
            for drive in drives
        )

    def verdicts(self, answer: Answer, proposals: Proposals, checking: Checking) -> tuple[Verdict, ...]:
        verdicts = []
        for target, fate in self.fates.items():
            if isinstance(fate, str):
                verdicts.append(Verdict(target, math.inf, fate))
            elif fate.drive.manoeuvre.lane == answer.drive.manoeuvre.lane:  # its motion would show nothing new
                verdicts.append(Verdict(target, fate.cost))
            else:
                sketch = checking.sketch(fate.drive, proposals.path_of(fate.drive), fate.schedule)
                verdicts.append(Verdict(target, fate.cost, "", sketch))
        return tuple(verdicts)
