"use strict";
// What the report and the live page share. The arrays' order is that of the tuples in playback.py.

const toChoice = ([lane, inPlatoon, cost, reason, path]) => ({ lane, inPlatoon, cost, reason, path });
const toGap = ([lane, start, end]) => ({ lane, start, end });
const toDecision = ([mode, reason, role, lane, inPlatoon, path, choices, gap, [cause, binder], indicator, hazards, takeover, engaged]) => ({
  mode, reason, role, lane, inPlatoon, path, cause, binder, indicator, hazards, takeover, engaged,
  choices: choices.map(toChoice),
  gap: gap && toGap(gap),
});
const toNeighbour = ([id, ahead, y, v, length, width, platoon, planned, name]) =>
  ({ id, ahead, y, v, length, width, platoon, planned, name });
const toTrack = ([id, ahead, y, v, length, width, doubted, truth, pose]) =>
  ({ id, ahead, y, v, length, width, doubted, truth, pose });
const toOverhead = ([bearing, vehicle, others, path, gap]) =>
  ({ bearing, vehicle, path, gap, others: new Map(others.map(([id, ...pose]) => [id, pose])) });
const toFrame = ([t, x, y, v, a, platoon, gap, fuel, decision, neighbours, overhead, tracks, unseen]) => ({
  t, x, y, v, a, platoon, gap, fuel, unseen,
  decision: decision && toDecision(decision),
  neighbours: neighbours.map(toNeighbour),
  tracks: tracks.map(toTrack),
  overhead: overhead && toOverhead(overhead),
});

const COLOURS = {
  subject: "#2563eb", leader: "#b6bcc6", ink: "#1f2937", faint: "#6b7280", grid: "#e5e7eb",
  free: "#e5e7eb", merging: "#86efac", head: "#15803d", member: "#22c55e", splitting: "#c4b5fd",
  optimal: "#bfdbfe", fallback: "#f59e0b", emergency: "#dc2626", late: "#111827",
};

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const mix = (from, to, share) => from + (to - from) * share;
const element = (id) => document.getElementById(id);

function make(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function row(texts, className = "") {
  const line = make("tr", "", className);
  line.append(...texts.map((text) => make("td", text)));
  return line;
}

function figure([name, value, alarming]) {
  const box = make("div", "", alarming ? "alarm" : "");
  box.append(make("dt", name), make("dd", value));
  return box;
}

/** A cleared context in CSS pixels, sharp on any screen. */
function surface(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const scale = window.devicePixelRatio || 1;
  canvas.width = Math.max(width * scale, 1);
  canvas.height = Math.max(height * scale, 1);
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return { canvas, pen, width, height };
}

/** A line through points; null lifts the pen. */
function stroke(pen, points, colour, lineWidth = 1, dashes = []) {
  pen.beginPath();
  points.forEach((point, at) => point && (points[at - 1] ? pen.lineTo(...point) : pen.moveTo(...point)));
  Object.assign(pen, { strokeStyle: colour, lineWidth, lineJoin: "round" });
  pen.setLineDash(dashes);
  pen.stroke();
}

function write(pen, text, x, y, colour = COLOURS.faint, textAlign = "left") {
  Object.assign(pen, { fillStyle: colour, textAlign });
  pen.fillText(text, x, y);
}
