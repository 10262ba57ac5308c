// "Why this plan": a decision in words, and how each target state fared.

const TAKEOVERS = {
  blind: "it sees nothing",
  road_end: "the road ends",
  lane_end: "the lane ends and there is no gap",
  obstacle: "something stood close ahead and is no longer seen",
};
/** `who` is the vehicle's name and place. */
const BOUNDS_BY_A_VEHICLE = {
  vehicle: (who) => who,
  follower: (who) => `the need to spare ${who}`,
  gap: (who) => `the gap that it lines up with, next to ${who}`,
  doubt: (who) => `something that it is not yet sure of: ${who}`,
  narrows: (who) => `a vehicle that reaches into the lane: ${who}`,
  passing_speed: (who) => `the slow traffic beside it: ${who}`,
  no_undertaking: (who) => `the rule against undertaking ${who}`,
};
const BOUNDS = {
  vehicle: "the vehicle in the way",
  follower: "the vehicle behind",
  gap: "a gap that it lines up with, to change lane or to let a vehicle merge",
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

const MISJUDGED = { place: 2, speed: 2 }; // m and m/s of error that a tracker's ordinary noise does not reach

function placeOf({ laneWidth, length }, frame, vehicle) {
  const [before, behind, across] = [vehicle.ahead - vehicle.length, -vehicle.ahead - length, vehicle.y - frame.y];
  const along = before > 0 ? `${before.toFixed(0)} m ahead` : behind > 0 ? `${behind.toFixed(0)} m behind` : "alongside";
  const side = Math.abs(across) < laneWidth / 4 ? "" : ` and ${Math.abs(across).toFixed(1)} m to the ${across > 0 ? "left" : "right"}`;
  return `${along}${side} at ${vehicle.v.toFixed(1)} m/s`;
}

function boundInWords(facts, frame) {
  const { cause, binder: id } = frame.decision;
  const binder = binderOf(frame);
  if (!BOUNDS[cause]) return "Nothing holds it back.";
  if (binder && cause === "gap" && !frame.decision.gap) {
    return `It makes room for a vehicle that it expects to merge: ${nameOf(binder)}, ${placeOf(facts, frame, binder)}.`;
  }
  if (!binder || !BOUNDS_BY_A_VEHICLE[cause]) return `Its speed is bound by ${BOUNDS[cause]}${id === null ? "" : `, which is track ${id}`}.`;
  const bound = `Its speed is bound by ${BOUNDS_BY_A_VEHICLE[cause](`${nameOf(binder)}, ${placeOf(facts, frame, binder)}`)}.`;
  if (isGhost(binder)) return `${bound} No vehicle is there.`;
  const { real = binder } = binder;
  const isMisjudged = Math.hypot(real.ahead - binder.ahead, real.y - binder.y) > MISJUDGED.place || Math.abs(real.v - binder.v) > MISJUDGED.speed;
  return isMisjudged ? `${bound} In truth it is ${placeOf(facts, frame, real)}.` : bound;
}

/** A gap has a length only between two vehicles. An open end is merely where its drawing stops. */
function gapInWords(facts, frame) {
  const { lane, start, end } = frame.decision.gap;
  const [follower, leader] = gapEnds(facts, frame).map((vehicle) => vehicle && nameOf(vehicle));
  if (follower && leader) return `It has chosen a gap of ${(end - start).toFixed(0)} m in lane ${lane}, between ${follower} and ${leader}.`;
  if (!follower && !leader) return `It has chosen lane ${lane}, where it sees nobody near.`;
  return `It has chosen the gap in lane ${lane} ${leader ? `behind ${leader}` : `ahead of ${follower}`}, whose other end is out of sight.`;
}

/** `moment` opens the sentence, and `absence` ends it if there is no decision. */
function showDecision(moment, facts, frame, absence) {
  const { decision } = frame;
  if (!decision) {
    element("decision").textContent = `${moment} ${absence}`;
    element("choices").replaceChildren();
    return;
  }
  const action = { optimal: "the plan is", fallback: "it falls back, towards", emergency: "it brakes in an emergency, in" };
  const role = decision.role === "free" ? "" : ` (${decision.role})`;
  const reason = decision.reason ? `: ${decision.reason}` : "";
  element("decision").textContent = [
    `${moment} ${action[decision.mode]} ${targetName(decision)}${role}${reason}.`,
    boundInWords(facts, frame),
    decision.gap && gapInWords(facts, frame),
    !decision.engaged && "The driver is driving, so the plan is not followed.",
    decision.takeover && `It asks the driver to take over, since ${TAKEOVERS[decision.takeover]}.`,
  ].filter(Boolean).join(" ");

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
