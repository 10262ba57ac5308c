// Who is who in a frame. Its neighbours are the truth, and its tracks are where the planner believed otherwise.

const GAP_END_WITHIN = 3; // m of a bumper: a trip over ROS has only the true vehicles to set the planner's gap against

const labelOf = ({ id, name }) => name || String(id);
const called = (vehicle) => (/^\p{L}/u.test(labelOf(vehicle)) ? labelOf(vehicle) : `vehicle ${labelOf(vehicle)}`);
const isGhost = (believed) => believed.truth === null;

/** Everything that the planner believed in. Each has `real`, the true vehicle, if that is in the frame. */
function believedIn({ neighbours, tracks, unseen }) {
  const byId = new Map(neighbours.map((vehicle) => [vehicle.id, vehicle]));
  const toldOtherwise = new Set([...unseen, ...tracks.map(({ id }) => id)]);
  return [
    ...tracks.map((track) => ({ ...track, real: byId.get(track.truth) })),
    ...neighbours.filter(({ id }) => !toldOtherwise.has(id)).map((real) => ({ ...real, truth: real.id, real })),
  ];
}

/** What bound the plan, as the planner believed it to be; undefined if that is no vehicle, or not in the frame. */
const binderOf = (frame) => believedIn(frame).find(({ id }) => id === frame.decision?.binder);

const nameOf = (believed) => (isGhost(believed) ? "a ghost" : called(believed.real ?? { id: believed.truth }));

/** The vehicles behind and ahead of the chosen gap; undefined where it is open. */
function gapEnds({ laneWidth }, frame) {
  const { lane, start, end } = frame.decision.gap;
  const inLane = believedIn(frame).filter(({ y }) => Math.abs(y - lane * laneWidth) < laneWidth);
  const nearest = (off) => inLane.filter((one) => off(one) < GAP_END_WITHIN).sort((one, other) => off(one) - off(other))[0];
  return [nearest(({ ahead }) => Math.abs(ahead - start)), nearest(({ ahead, length }) => Math.abs(ahead - length - end))];
}
