// Asks for the newest cycle, again and again. Everything in it enters the page as text, never as markup.

const ASK_EVERY = 50; // ms: twice in the shortest period
const STALE_AFTER = 2; // s without a plan: twice the longest period
const LONGEST_GLIDE = 1000; // ms, the longest period
const NO_ROAD = { laneWidth: Infinity, length: 0 }; // before the first feed, when there is nobody to tell of either

/** The road glides from one frame to the next in the time that lay between their arrivals. */
let glide = null;

function say(text, tone = "") {
  if (element("state").textContent !== text) element("state").textContent = text;
  element("state").className = tone;
  element("cycle").classList.toggle("stale", !tone);
}

function showFigures({ v, decision }, { setSpeed, timeGap, laneRequest, keepLane }) {
  const side = (sign) => ({ 1: "left", "-1": "right" })[sign];
  const figures = [
    ["Speed", `${v.toFixed(1)} m/s`],
    ["Set speed", setSpeed === null ? "none" : `${setSpeed.toFixed(1)} m/s`],
    ["Time gap", timeGap === null ? "usual" : `${timeGap.toFixed(1)} s`],
    ["Lane asked for", side(laneRequest) ?? (keepLane ? "keep" : "none")],
    ["Lights", decision.hazards ? "hazard" : side(decision.indicator) ?? "off", decision.hazards],
    ["Mode", decision.mode, decision.mode === "emergency"],
  ];
  element("figures").replaceChildren(...figures.map(figure));
  const pressed = { engage: decision.engaged, take_over: !decision.engaged, left: laneRequest > 0, right: laneRequest < 0, keep_lane: keepLane };
  for (const [id, is] of Object.entries(pressed)) element(id).setAttribute("aria-pressed", is);
}

function showCycle(frame, { scenery, command }) {
  const [before, now] = [glide?.to, performance.now()];
  const follows = before && frame.t > before.t && now - glide.since < 2 * LONGEST_GLIDE; // else a node has restarted
  glide = { scenery, from: follows ? before : frame, to: frame, since: now, lasts: follows ? Math.min(now - glide.since, LONGEST_GLIDE) : 1 };
  showFigures(frame, command);
  showDecision("Now", scenery ?? NO_ROAD, frame);
}

function show({ namespace, hasControls, age, cycle }) {
  element("controls").hidden = !hasControls;
  element("cycle").hidden = !cycle;
  if (!cycle) return say(`Waiting for a planner in ${namespace}`);
  const frame = toFrame(cycle.frame);
  if (frame.t !== glide?.to.t) showCycle(frame, cycle);
  const { takeover, engaged } = frame.decision;
  if (age > STALE_AFTER) say(`No plan has come for ${age.toFixed(0)} s`);
  else if (takeover) say(`Take over: ${TAKEOVERS[takeover]}`, "takeover");
  else if (engaged) say("Engaged: the planner drives", "engaged");
  else say("Not engaged: the driver drives", "manual");
}

async function ask() {
  const state = await fetch("state").then((answer) => answer.json()).catch(() => null);
  setTimeout(ask, state ? ASK_EVERY : 20 * ASK_EVERY);
  if (state) return show(state);
  element("controls").hidden = true;
  say("The page's server does not answer; trying again");
}

function draw() {
  requestAnimationFrame(draw);
  if (!glide?.scenery || glide.hasEnded) return;
  const share = Math.min((performance.now() - glide.since) / glide.lasts, 1);
  glide.hasEnded = share === 1;
  drawRoad(glide.scenery, glide.from, glide.to, share);
}

for (const button of document.querySelectorAll("#controls button")) {
  button.onclick = () => fetch(`press/${button.id}`, { method: "POST" }).catch(() => {}); // `ask` says what is wrong
}
window.onresize = () => glide && (glide.hasEnded = false);
ask();
draw();
