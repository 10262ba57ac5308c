// The text and the controls. Everything from the trip enters the page as text, never as markup.

const { summary } = facts;
const { settings } = summary;
let now = 0;
let playing = false;

/** Those of the vehicle that is followed. Contacts and the cycle's time are of the whole fleet. */
function showFigures() {
  const isSubject = followed === SUBJECT;
  const own = isSubject ? summary : summary.fleet[followed];
  const amount = (value, digits, unit) => (value == null ? "–" : `${value.toFixed(digits)} ${unit}`);
  const ifAny = (name, value, digits, unit, alarming) => value != null && [name, amount(value, digits, unit), alarming];
  const dollars = (value) => (value === null ? "–" : `$${value.toFixed(4)}`);
  const percent = (share) => `${(100 * share).toFixed(1)}%`;
  const { goal_reached: reached, exit_made: made } = isSubject ? summary : {};
  const isExit = !settings.map && made != null;
  const figures = !own ? [] : [
    ["Distance", amount(own.distance_m / 1000, 2, "km")],
    ["Time", amount(own.duration_s, 1, "s")],
    ifAny("Petrol per 100 km", own.petrol_l_per_100km, 2, "L"),
    ifAny("Energy per 100 km", own.electric_kwh_per_100km, 2, "kWh"),
    ["Fuel per 10 km", dollars(own.fuel_usd_per_10km)],
    [`With time at $${settings.value_of_time}/h`, dollars(own.cost_usd_per_10km)],
    [settings.fleet > 1 ? "Collisions of the fleet" : "Collisions", summary.collisions, summary.collisions],
    summary.collisions && ["Caused by the planner", summary.collisions_caused, summary.collisions_caused],
    ifAny("Impact speed", summary.impact_speed_mps, 1, "m/s", true),
    ["Smallest gap", amount(own.min_gap_m, 1, "m")],
    ifAny("Mean gap", own.mean_gap_m, 1, "m"),
    ifAny("Least time gap", own.min_time_gap_s, 2, "s"),
    ifAny("Least time to collision", own.min_ttc_s, 1, "s"),
    ifAny("Braking forced on others", own.forced_braking_mps2, 1, "m/s²"),
    isExit && ["Exit", made ? "made" : "missed", !made],
    !isExit && reached != null && ["Goal", reached ? "reached" : "not reached", !reached],
    ["Lane changes", own.lane_changes],
    ["In a platoon", percent(own.platoon_share)],
    ["Fallback", percent(own.fallback_share)],
    ["Cycle, 99th percentile", amount(summary.cycle_ms.p99, 2, "ms")],
  ];
  element("figures").replaceChildren(...figures.filter(Boolean).map(figure));
  const stride = facts.strides[followed];
  element("thinned").textContent = stride > 1 ? `This trip is long, so one cycle in ${stride} is kept, and those in which the plan changed.` : "";
}

function showSummary() {
  const traffic = settings.traffic.split(/[\\/]/).pop() || `${settings.state} traffic, seed ${settings.seed}`;
  const map = settings.map ? `, on ${settings.map.split(/[\\/]/).pop()}` : "";
  const title = `${settings.controller} in ${traffic}${map}${summary.complete ? "" : " (ended early)"}`;
  document.title = element("title").textContent = title;
  element("notes").append(...summary.notes.map((note) => make("li", note)));
  for (const { t, vehicle, other, other_name: name, from_behind: fromBehind, caused } of summary.contacts.slice(0, 12)) {
    const who = vehicle === SUBJECT ? "" : `vehicle ${vehicle} `;
    const how = fromBehind ? "hit from behind by" : caused ? "ran into" : "hit by";
    const what = `${t.toFixed(1)} s: ${who}${how} ${name || `vehicle ${other}`}`;
    element("contacts").appendChild(make("button", what)).onclick = () => {
      choose(vehicle);
      jumpTo(t);
    };
  }
  element("settings").append(...Object.entries(settings).map(([name, value]) => row([name, String(value)])));
  for (const state of ["merging", "head", "member", "splitting", "optimal", "fallback", "emergency", "late"]) {
    element("legend").appendChild(make("span", state)).style.borderColor = COLOURS[state];
    element("legend").append(" ");
  }
  element("lane").append(new Option("Subject's lane", "own"));
  for (let lane = 0; lane < facts.lanes; lane++) element("lane").append(new Option(`Lane ${lane}`, lane));
  element("vehicle").append(...Object.keys(films).map((vehicle) => new Option(vehicle, vehicle)));
  element("whose").hidden = element("vehicle").length < 2;
}

function choose(vehicle) {
  follow(Object.hasOwn(films, vehicle) ? Number(vehicle) : SUBJECT);
  element("vehicle").value = followed;
  element("scrub").max = lastFrame.t;
  showFigures();
}

function showMoment() {
  const index = frameIndex(now);
  const frame = frames[index];
  const next = frames[index + 1] ?? frame;
  drawRoad(facts, frame, next, next.t > frame.t ? (now - frame.t) / (next.t - frame.t) : 0);
  const absence = frame === lastFrame ? "the trip ends." : "no plan came in time, so the vehicle drives on with the last one.";
  showDecision(`At ${frame.t.toFixed(1)} s`, facts, frame, absence);
}

function goTo(t) {
  now = clamp(t, 0, lastFrame.t);
  element("scrub").value = now;
  element("clock").textContent = `${now.toFixed(1)} s`;
  drawSeries(now);
  drawDiagram(now);
  showMoment();
}

/** Browsers refuse a page that rewrites its address at every move of the mouse, so call this when it comes to rest. */
function keepInAddress() {
  const vehicle = followed === SUBJECT ? "" : `&vehicle=${followed}`;
  history.replaceState(null, "", `#t=${Number(now.toFixed(3))}${vehicle}`);
}

function jumpTo(t) {
  goTo(t);
  play(false);
}

/** report.html#t=120&vehicle=2, or only #120. */
function openAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  choose(address.get("vehicle"));
  goTo(Number(address.get("t") ?? location.hash.slice(1)) || 0);
}

function play(on) {
  playing = on && performance.now();
  if (!on) keepInAddress();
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
const events = () => [
  0,
  ...frames.filter((frame, at) => at && stateOf(frame) !== stateOf(frames[at - 1])).map(({ t }) => t),
  ...summary.contacts.map(({ t }) => t),
].sort((one, other) => one - other);

element("scrub").onchange = keepInAddress;
element("scrub").oninput = () => goTo(Number(element("scrub").value));
element("play").onclick = () => play(!playing);
element("next").onclick = () => jumpTo(events().find((t) => t > now + 1e-6) ?? lastFrame.t);
element("back").onclick = () => jumpTo(events().filter((t) => t < now - 1e-6).pop() ?? 0);
element("vehicle").onchange = () => {
  choose(element("vehicle").value);
  goTo(now);
  keepInAddress();
};
window.onhashchange = () => {
  openAddress();
  play(false);
};
element("lane").onchange = element("span").onchange = window.onresize = () => goTo(now);
for (const id of ["series", "diagram"]) {
  element(id).onpointerdown = element(id).onpointermove = (event) => {
    if (event.buttons) goTo(backdrops.get(id).layout.timeAt(event.offsetX));
  };
  element(id).onpointerup = keepInAddress;
}
document.onkeydown = (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select, summary")) return;
  if (step) jumpTo(frames[clamp(frameIndex(now) + step, 0, frames.length - 1)].t);
  else if (event.key === " " && !event.target.matches("button")) play(!playing);
  else return;
  event.preventDefault();
};

showSummary();
openAddress();
