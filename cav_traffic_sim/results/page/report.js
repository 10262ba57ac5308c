// The text and the controls. Everything from the trip enters the page as text, never as markup.

const { summary } = facts;
const { settings } = summary;
let now = 0;
let playing = false;

function showSummary() {
  const traffic = settings.traffic.split(/[\\/]/).pop() || `${settings.state} traffic, seed ${settings.seed}`;
  const map = settings.map ? `, on ${settings.map.split(/[\\/]/).pop()}` : "";
  const title = `${settings.controller} in ${traffic}${map}${summary.complete ? "" : " (ended early)"}`;
  document.title = element("title").textContent = title;
  element("notes").append(...summary.notes.map((note) => make("li", note)));
  const dollars = (amount) => (amount === null ? "–" : `$${amount.toFixed(4)}`);
  const percent = (share) => `${(100 * share).toFixed(1)}%`;
  const figures = [
    ["Distance", `${(summary.distance_m / 1000).toFixed(2)} km`],
    ["Time", `${summary.duration_s.toFixed(1)} s`],
    ...[["Petrol", summary.petrol_l_per_100km, "L"], ["Energy", summary.electric_kwh_per_100km, "kWh"]]
      .filter(([, amount]) => amount != null)
      .map(([name, amount, unit]) => [`${name} per 100 km`, `${amount.toFixed(2)} ${unit}`]),
    ["Fuel per 10 km", dollars(summary.fuel_usd_per_10km)],
    [`With time at $${settings.value_of_time}/h`, dollars(summary.cost_usd_per_10km)],
    ["Collisions", summary.collisions, summary.collisions],
    ...(summary.collisions ? [["Caused by the planner", summary.collisions_caused, summary.collisions_caused]] : []),
    ["Smallest gap", summary.min_gap_m === null ? "–" : `${summary.min_gap_m.toFixed(1)} m`],
    ...(summary.mean_gap_m == null ? [] : [["Mean gap", `${summary.mean_gap_m.toFixed(1)} m`]]),
    ...(settings.map && summary.goal_reached != null ? [["Goal", summary.goal_reached ? "reached" : "not reached", !summary.goal_reached]] : []),
    ...(settings.map || summary.exit_made == null ? [] : [["Exit", summary.exit_made ? "made" : "missed", !summary.exit_made]]),
    ["Lane changes", summary.lane_changes],
    ["In a platoon", percent(summary.platoon_share)],
    ["IDM drove", percent(summary.fallback_share)],
    ["Cycle, 99th percentile", `${summary.cycle_ms.p99.toFixed(2)} ms`],
  ];
  element("figures").append(...figures.map(figure));
  for (const { t, vehicle, other, other_name: name, from_behind: fromBehind, caused } of summary.contacts.slice(0, 12)) {
    const who = vehicle === 1 ? "" : `vehicle ${vehicle} `;
    const how = fromBehind ? "hit from behind by" : caused ? "ran into" : "hit by";
    const what = `${t.toFixed(1)} s: ${who}${how} ${name || `vehicle ${other}`}`;
    element("contacts").appendChild(make("button", what)).onclick = () => goTo(t);
  }
  element("settings").append(...Object.entries(settings).map(([name, value]) => row([name, String(value)])));
  for (const state of ["merging", "head", "member", "splitting", "optimal", "fallback", "emergency", "late"]) {
    element("legend").appendChild(make("span", state)).style.borderColor = COLOURS[state];
    element("legend").append(" ");
  }
  element("lane").append(new Option("Subject's lane", "own"));
  for (let lane = 0; lane < facts.lanes; lane++) element("lane").append(new Option(`Lane ${lane}`, lane));
  if (facts.stride > 1) {
    element("hint").append(` This trip is long, so one cycle in ${facts.stride} is kept, and those in which the plan changed.`);
  }
}

function showMoment() {
  const index = frameIndex(now);
  const frame = frames[index];
  const next = frames[index + 1] ?? frame;
  drawRoad(facts, frame, next, next.t > frame.t ? (now - frame.t) / (next.t - frame.t) : 0);
  const absence = frame === lastFrame ? "the trip ends." : "no plan came in time, so the vehicle drives on with the last one.";
  showDecision(`At ${frame.t.toFixed(1)} s`, frame.decision, absence);
}

function goTo(t) {
  now = clamp(t, 0, lastFrame.t);
  element("scrub").value = now;
  element("clock").textContent = `${now.toFixed(1)} s`;
  drawSeries(now);
  drawDiagram(now);
  showMoment();
}

function play(on) {
  playing = on && performance.now();
  element("play").textContent = on ? "Pause" : "Play";
  if (on && now >= lastFrame.t) goTo(0);
  const started = playing;
  let before = performance.now();
  requestAnimationFrame(function tick() {
    if (!playing || playing !== started) return;
    const elapsed = Math.min(performance.now() - before, 200) / 1000;
    before = performance.now();
    goTo(now + elapsed * element("pace").value);
    if (now < lastFrame.t) requestAnimationFrame(tick);
    else play(false);
  });
}

const stateOf = ({ decision }) => decision && `${decision.mode} ${decision.role} ${targetName(decision)} ${decision.engaged} ${decision.takeover}`;
const events = [
  0,
  ...frames.filter((frame, at) => at && stateOf(frame) !== stateOf(frames[at - 1])).map(({ t }) => t),
  ...summary.contacts.map(({ t }) => t),
].sort((one, other) => one - other);

element("scrub").max = lastFrame.t;
element("scrub").oninput = () => goTo(Number(element("scrub").value));
element("play").onclick = () => play(!playing);
element("next").onclick = () => goTo(events.find((t) => t > now + 1e-6) ?? lastFrame.t);
element("back").onclick = () => goTo(events.filter((t) => t < now - 1e-6).pop() ?? 0);
element("lane").onchange = element("span").onchange = window.onresize = () => goTo(now);
for (const id of ["series", "diagram"]) {
  element(id).onpointerdown = element(id).onpointermove = (event) => {
    if (event.buttons) goTo(backdrops.get(id).layout.timeAt(event.offsetX));
  };
}
document.onkeydown = (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select, summary")) return;
  if (step) goTo(frames[clamp(frameIndex(now) + step, 0, frames.length - 1)].t);
  else if (event.key === " " && !event.target.matches("button")) play(!playing);
  else return;
  event.preventDefault();
};

showSummary();
goTo(Number(location.hash.slice(1)) || 0); // report.html#120 opens at 120 s
