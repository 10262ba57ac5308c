// The trip's data.

const data = JSON.parse(element("trip").textContent);
const facts = data.facts;
const surveys = data.surveys.map(([t, [ids, xs, lanes, speeds]]) =>
  ({ t, vehicles: ids.map((id, at) => ({ id, x: xs[at], lane: lanes[at], v: speeds[at] })) }));

const SUBJECT = 1;
const films = { [SUBJECT]: data.frames, ...data.fleet };

/** The planned vehicle that the page follows, and its trip. */
let followed, frames, lastFrame, duration;

function follow(vehicle) {
  followed = vehicle;
  frames = films[vehicle].map(toFrame);
  lastFrame = frames.at(-1);
  duration = Math.max(lastFrame.t, 0.1);
}

const laneAt = (y) => clamp(Math.round(y / facts.laneWidth), 0, facts.lanes - 1);

/** The index of the last frame at or before t. */
function frameIndex(t) {
  let [low, high] = [0, frames.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    [low, high] = frames[middle].t <= t + 1e-6 ? [middle, high] : [low, middle - 1];
  }
  return low;
}

/** About `count` round numbers between two bounds. */
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const found = [];
  for (let at = Math.ceil(low / step); at * step <= high; at++) found.push(Number((at * step).toPrecision(10)));
  return found;
}
