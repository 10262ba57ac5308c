// "Why this plan": a decision in words, and how each target state fared.

const TAKEOVERS = {
  blind: "it sees nothing",
  road_end: "the road ends",
  lane_end: "the lane ends and there is no gap",
  obstacle: "something stood close ahead and is no longer seen",
};
const BOUNDS = {
  vehicle: "the vehicle in the way",
  follower: "the vehicle behind",
  gap: "the gap that it lines up with",
  doubt: "an object that it does not yet believe",
  limit: "the speed limit",
  lane_end: "the end of the lane",
  narrows: "a vehicle that reaches into the lane",
  passing_speed: "the slow traffic beside it",
  no_undertaking: "the rule against undertaking",
  blind: "the lack of a feed",
  give_way: "the traffic that it gives way to",
  set_speed: "the driver's setting",
};

const targetName = ({ lane, inPlatoon }) => `lane ${lane}, ${inPlatoon ? "in a platoon" : "free"}`;

/** `moment` opens the sentence, and `absence` ends it if there is no decision. */
function showDecision(moment, decision, absence) {
  if (!decision) {
    element("decision").textContent = `${moment} ${absence}`;
    element("choices").replaceChildren();
    return;
  }
  const action = { optimal: "the plan is", fallback: "IDM drives, towards", emergency: "it brakes in an emergency, in" };
  const role = decision.role === "free" ? "" : ` (${decision.role})`;
  const reason = decision.reason ? `: ${decision.reason}` : "";
  const { gap } = decision;
  const chosen = gap ? ` It has chosen a gap of ${(gap.end - gap.start).toFixed(0)} m in lane ${gap.lane}.` : "";
  const bound = BOUNDS[decision.cause] ? ` Its speed is bound by ${BOUNDS[decision.cause]}.` : "";
  const driver = decision.engaged ? "" : " The driver is driving, so the plan is not followed.";
  const asks = decision.takeover ? ` It asks the driver to take over, since ${TAKEOVERS[decision.takeover]}.` : "";
  element("decision").textContent =
    `${moment} ${action[decision.mode]} ${targetName(decision)}${role}${reason}.${chosen}${bound}${driver}${asks}`;

  const isChosen = (choice) => decision.mode === "optimal" && targetName(choice) === targetName(decision);
  const best = decision.choices.find(isChosen)?.cost ?? null;
  const verdict = (choice) => {
    if (isChosen(choice)) return "chosen";
    if (choice.cost === null) return `ruled out: ${choice.reason}`;
    if (choice.reason || best === null) return choice.reason || "not taken";
    const extra = choice.cost - best;
    if (Math.abs(extra) < 0.00005) return "costs the same";
    return extra > 0 ? `costs $${extra.toFixed(4)} more` : `would save $${(-extra).toFixed(4)}, but is not taken`;
  };
  element("choices").replaceChildren(...decision.choices.map((choice) => row(
    [targetName(choice), choice.cost === null ? "–" : choice.cost.toFixed(4), verdict(choice)],
    isChosen(choice) ? "chosen" : choice.cost === null ? "ruled-out" : "",
  )));
}
