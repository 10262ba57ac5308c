// The charts. What does not move is drawn once, off screen, and the cursor goes on top.

const MARGIN = { left: 52, right: 10, bottom: 20 };
const NEAR_SPAN = 60;

/** Cents a minute over the last two seconds or so. */
function fuelRate(frame) {
  const before = frames[frameIndex(frame.t - 2)];
  return frame.t > before.t ? (6000 * (frame.fuel - before.fuel)) / (frame.t - before.t) : null;
}

function leaderSpeed(frame) {
  const inPath = frame.neighbours.filter(({ ahead, y }) => ahead > 0 && Math.abs(y - frame.y) < facts.laneWidth / 2);
  return inPath.sort((one, other) => one.ahead - other.ahead)[0]?.v ?? null;
}

const CURVES = [
  { name: "Speed", unit: "m/s", digits: 1, of: (frame) => frame.v, weight: 5, beside: leaderSpeed },
  { name: "Acceleration", unit: "m/s²", digits: 2, of: (frame) => frame.a, weight: 3 },
  { name: "Gap", unit: "m", digits: 1, of: (frame) => frame.gap, weight: 4, floor: 0 },
  { name: "Fuel", unit: "cents a minute", digits: 2, of: fuelRate, weight: 4, floor: 0 },
  { name: "Lane", unit: "", digits: 0, of: (frame) => frame.y / facts.laneWidth, weight: 2.4, lanes: true },
];
const BANDS = [
  { name: "Platoon", of: (frame) => frame.decision?.role ?? "free" },
  { name: "Mode", of: (frame) => frame.decision?.mode ?? "late" },
];

const backdrops = new Map();

/** Clear a chart, and lay down its backdrop, which `paint` draws when `key` or the size has changed. */
function begin(id, key, paint) {
  const chart = surface(element(id));
  const wanted = `${followed} ${key} ${chart.canvas.width} ${chart.canvas.height}`;
  if (backdrops.get(id)?.key !== wanted) {
    const backdrop = surface(document.createElement("canvas"), chart.width, chart.height);
    backdrops.set(id, { key: wanted, canvas: backdrop.canvas, layout: paint(backdrop) });
  }
  chart.pen.drawImage(backdrops.get(id).canvas, 0, 0, chart.width, chart.height);
  return { ...chart, ...backdrops.get(id).layout };
}

/** Draws the time axis. `place` turns a time into pixels, and `timeAt` back. */
function timeAxis({ pen, width, height }, start, end) {
  const scale = (width - MARGIN.left - MARGIN.right) / (end - start);
  const place = (t) => MARGIN.left + (t - start) * scale;
  for (const t of ticks(start, end, width / 90)) {
    stroke(pen, [[place(t), 0], [place(t), height - MARGIN.bottom]], COLOURS.grid);
    write(pen, `${t} s`, Math.min(place(t), width - 18), height - 8, COLOURS.faint, "center");
  }
  return { place, timeAt: (pixel) => start + (pixel - MARGIN.left) / scale };
}

function valueAxis({ pen, width }, top, bottom, low, high, marks) {
  const level = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
  for (const mark of marks) {
    stroke(pen, [[MARGIN.left, level(mark)], [width - MARGIN.right, level(mark)]], COLOURS.grid);
    write(pen, mark, MARGIN.left - 5, level(mark), COLOURS.faint, "right");
  }
  return level;
}

function drawCursor({ pen, height, place }, t) {
  stroke(pen, [[place(t), 0], [place(t), height - MARGIN.bottom]], COLOURS.ink);
}

function paintSeries(chart) {
  const { pen, height } = chart;
  const axis = timeAxis(chart, 0, duration);
  const bandHeight = 20;
  const unit = (height - MARGIN.bottom - BANDS.length * bandHeight) / CURVES.reduce((sum, { weight }) => sum + weight, 0);
  let top = 0;
  const titles = CURVES.map((curve) => {
    const values = frames.map(curve.of);
    const others = curve.beside ? frames.map(curve.beside) : [];
    const known = curve.lanes ? [0, facts.lanes - 1] : [...values, ...others].filter((value) => value !== null);
    const least = Math.min(curve.floor ?? Infinity, ...known);
    const most = Math.max(least + 0.5, ...known);
    const [low, high] = [mix(least, most, -0.06), mix(least, most, 1.06)];
    const marks = ticks(low, high, curve.lanes ? Math.min(high - low, 3) : 4).filter((m) => !curve.lanes || m % 1 === 0);
    const level = valueAxis(chart, top + 20, top + curve.weight * unit - 4, low, high, marks);
    const points = (series) => series.map((value, at) => (value === null ? null : [axis.place(frames[at].t), level(value)]));
    stroke(pen, points(others), COLOURS.leader, 1.2);
    stroke(pen, points(values), COLOURS.subject, 1.5);
    if (curve.beside) write(pen, "grey: the vehicle ahead", chart.width - MARGIN.right, top + 11, COLOURS.faint, "right");
    top += curve.weight * unit;
    return top - curve.weight * unit + 11;
  });
  for (const band of BANDS) {
    write(pen, band.name, MARGIN.left - 5, top + 11, COLOURS.faint, "right");
    // The usual states go first, so that a single cycle of another is not painted over.
    for (const usual of [true, false]) {
      frames.slice(0, -1).forEach((frame, at) => {
        if (["free", "optimal"].includes(band.of(frame)) !== usual) return;
        pen.fillStyle = COLOURS[band.of(frame)];
        pen.fillRect(axis.place(frame.t), top + 4, axis.place(frames[at + 1].t) - axis.place(frame.t) + 1, 14);
      });
    }
    top += bandHeight;
  }
  for (const { t } of facts.summary.contacts) {
    stroke(pen, [[axis.place(t), 0], [axis.place(t), top]], COLOURS.emergency, 2, [4, 3]);
  }
  return { ...axis, titles };
}

function drawSeries(t) {
  const chart = begin("series", "", paintSeries);
  const frame = frames[frameIndex(t)];
  drawCursor(chart, t);
  chart.pen.font = "600 12px system-ui, sans-serif";
  CURVES.forEach((curve, at) => {
    const value = curve.lanes ? laneAt(frame.y) : curve.of(frame);
    const reading = value === null ? "–" : `${value.toFixed(curve.digits)} ${curve.unit}`;
    const title = `${curve.name}  ${reading}`;
    chart.pen.fillStyle = "#fff";
    chart.pen.fillRect(MARGIN.left + 2, chart.titles[at] - 8, chart.pen.measureText(title).width + 8, 15);
    write(chart.pen, title, MARGIN.left + 6, chart.titles[at], COLOURS.ink);
  });
}

const topSpeed = surveys.reduce((most, { vehicles }) => Math.max(most, ...vehicles.map(({ v }) => v)), 5);
const SLOW_TO_FAST = [[103, 0, 31], [215, 48, 39], [253, 174, 66], [102, 194, 165], [1, 133, 113]];

function speedColour(v) {
  const place = clamp(v / topSpeed, 0, 0.999) * (SLOW_TO_FAST.length - 1);
  const [slower, faster] = SLOW_TO_FAST.slice(Math.floor(place));
  return `rgb(${slower.map((part, at) => Math.round(mix(part, faster[at], place % 1)))})`;
}

function paintDiagram(chart, lane, start, end, moments) {
  const { pen, width, height } = chart;
  const own = frames.slice(frameIndex(start), frameIndex(end) + 2);
  const [low, high] = [own[0].x - 120, own[own.length - 1].x + 280];
  const axis = timeAxis(chart, start, end);
  const level = valueAxis(chart, 20, height - MARGIN.bottom, low, high, ticks(low, high, 6));
  write(pen, "x, m", MARGIN.left - 5, 8, COLOURS.faint, "right");
  if (width > 480) write(pen, "Subject: blue, dashed in other lanes. Others:", width - 150, 8, COLOURS.faint, "right");
  for (let step = 0; step < 60; step++) {
    pen.fillStyle = speedColour((topSpeed * step) / 60);
    pen.fillRect(width - 128 + step, 4, 1.5, 8);
  }
  write(pen, "0", width - 132, 8, COLOURS.faint, "right");
  write(pen, `${topSpeed} m/s`, width - 63, 8);

  pen.beginPath();
  pen.rect(MARGIN.left, 20, width - MARGIN.left - MARGIN.right, height - MARGIN.bottom - 20);
  pen.clip();
  let before = new Map();
  for (const { t, vehicles } of moments) {
    const now = new Map();
    for (const { id, x, v } of vehicles.filter((vehicle) => vehicle.lane === lane && vehicle.id !== followed)) {
      now.set(id, [axis.place(t), level(x)]);
      if (before.has(id)) stroke(pen, [before.get(id), now.get(id)], speedColour(v), 0.9);
    }
    before = now;
  }
  const points = own.map((frame) => [axis.place(frame.t), level(frame.x)]);
  stroke(pen, points, COLOURS.subject, 1.2, [4, 4]);
  stroke(pen, points.map((point, at) => (laneAt(own[at].y) === lane ? point : null)), COLOURS.subject, 2.5);
  return axis;
}

function drawDiagram(t) {
  const chosen = element("lane").value;
  const lane = chosen === "own" ? laneAt(frames[frameIndex(t)].y) : Number(chosen);
  const isNear = element("span").value === "near";
  // The near view turns like pages, so that it holds still under a drag.
  const start = isNear ? Math.floor(Math.min(t, duration - 0.01) / NEAR_SPAN) * NEAR_SPAN : 0;
  const end = isNear ? Math.min(start + NEAR_SPAN, duration) : duration;
  const nearMoments = () => frames.slice(frameIndex(start), frameIndex(end) + 2).map((frame) => ({
    t: frame.t,
    vehicles: frame.neighbours.map(({ id, ahead, y, v }) => ({ id, x: frame.x + ahead, lane: laneAt(y), v })),
  }));
  const paint = (backdrop) => paintDiagram(backdrop, lane, start, end, isNear ? nearMoments() : surveys);
  drawCursor(begin("diagram", `${lane} ${isNear} ${start}`, paint), t);
}
