// The road from above. It is drawn wider than it is, so that lanes can be told apart.

const VERGE = 26;
const ROAD = { grass: "#e8efe4", asphalt: "#475569", closed: "#7f1d1d", paint: "#e2e8f0", car: "#f1f5f9", plan: "#7dd3fc", gap: "#fde047", binder: "#fb923c", lamp: "#fbbf24", track: "#f0abfc" };
const LABELLED_LANE = 44; // px that hold a car, its speed above it and its name below
const [LOWEST_ROAD, HIGHEST_ROAD] = [176, 420]; // px; any higher would push the controls off a phone's screen

/** Where things go on the canvas while the subject is at x. `facts` are those of scenery.py. */
function roadView({ width, height }, facts, x) {
  const span = clamp(width / (facts.lanes > 3 ? 7 : 4.5), 110, 300);
  const [behind, ahead] = [0.25 * span, 0.75 * span];
  const along = width / span;
  const laneHeight = Math.min((height - 2 * VERGE) / facts.lanes, 50);
  const across = laneHeight / facts.laneWidth;
  const bottom = (height + laneHeight * facts.lanes) / 2;
  return {
    facts, x, behind, ahead, along, across, laneHeight, bottom,
    top: height - bottom,
    left: (place) => (place - x + behind) * along,
    level: (y) => bottom - laneHeight / 2 - y * across,
  };
}

function drawLanes({ pen }, { facts, x, behind, ahead, along, left, level }) {
  const inView = facts.outlines.filter(({ right }) => right[0][0] < x + ahead && right.at(-1)[0] > x - behind);
  const drawn = (edge) => edge.map(([place, y]) => [left(place), level(y)]);
  for (const outline of inView) {
    const colour = outline.closed ? ROAD.closed : ROAD.asphalt;
    stroke(pen, [...drawn(outline.right), ...drawn(outline.left).reverse()], colour); // so that no seam shows
    pen.fillStyle = colour;
    pen.fill();
  }
  for (const outline of inView.filter(({ dashed }) => dashed)) {
    pen.lineDashOffset = (((outline.left[0][0] % 18) + 18) % 18) * along;
    stroke(pen, drawn(outline.left), ROAD.paint, 1, [6 * along, 12 * along]);
  }
  pen.lineDashOffset = 0;
}

function drawSurface(canvas, view) {
  const { pen, width, height } = canvas;
  const { facts, x, behind, ahead, top, bottom, left } = view;
  pen.fillStyle = ROAD.grass;
  pen.fillRect(0, 0, width, height);
  for (const [place, side] of facts.ramps ?? []) {
    stroke(pen, [[left(place - side * 12), bottom - 10], [left(place + side * 45), height + 14]], ROAD.asphalt, 18);
  }
  drawLanes(canvas, view);
  for (const [start, end, limits] of facts.pieces) {
    const [from, to] = [start, end].map((place) => clamp(left(place), -1, width + 1));
    if (to < 0 || from > width) continue;
    stroke(pen, [[from, top - 16], [from, bottom]], "#94a3b8");
    if (to - from > 130 || to > width) write(pen, `limit ${limits.map((limit) => +limit.toFixed(1)).join(" / ")} m/s`, from + 6, top - 10);
  }
  for (let mark = Math.ceil((x - behind) / 50) * 50; mark < x + ahead; mark += 50) {
    write(pen, `${mark} m`, left(mark), bottom + 12, COLOURS.faint, "center");
  }
}

/** It keeps its place beside the subject until the next frame, as it moves with the traffic. */
function drawGap({ pen }, { facts, x, laneHeight, left, level }, frame) {
  if (!frame.decision?.gap) return;
  const { lane, start, end } = frame.decision.gap;
  const [from, to] = [left(x + start), left(x + end)];
  const [top, bottom] = [-0.4, 0.4].map((share) => level(lane * facts.laneWidth) + share * laneHeight);
  pen.fillStyle = `${ROAD.gap}30`;
  pen.fillRect(from, top, to - from, bottom - top);
  const [follower, leader] = gapEnds(facts, frame);
  const edges = [[[from, top], [to, top]], [[from, bottom], [to, bottom]], follower && [[from, top], [from, bottom]], leader && [[to, top], [to, bottom]]];
  for (const edge of edges.filter(Boolean)) stroke(pen, edge, ROAD.gap, 1.5);
}

const planColour = ({ mode, engaged }) => (!engaged ? "#94a3b8" : mode === "optimal" ? ROAD.plan : COLOURS[mode]);

function drawPlans({ pen }, { left, level }, { x, decision }) {
  if (!decision) return;
  const draw = (path, ...style) => stroke(pen, path.map(([ahead, y]) => [left(x + ahead), level(y)]), ...style);
  for (const choice of decision.choices) draw(choice.path, "#cbd5e1", 1, [3, 4]);
  draw(decision.path, planColour(decision), 3);
}

/** Everyone, the subject included, at a share of the way from one frame to the next; from the back to the front. */
function vehiclesBetween({ length, width }, frame, next, share) {
  const later = new Map(next.neighbours.map((vehicle) => [vehicle.id, vehicle]));
  const binder = binderOf(frame);
  const vehicles = frame.neighbours.map((vehicle) => {
    const then = later.get(vehicle.id) ?? vehicle;
    const colour = vehicle.planned ? ROAD.plan : vehicle.platoon ? COLOURS.merging : ROAD.car;
    const marks = { colour, label: labelOf(vehicle), binds: vehicle.id === binder?.truth, isUnseen: frame.unseen.includes(vehicle.id) };
    return { ...vehicle, ahead: mix(vehicle.ahead, then.ahead, share), y: mix(vehicle.y, then.y, share), ...marks };
  });
  const { indicator = 0, hazards = false } = frame.decision ?? {};
  const lamps = hazards ? [1, -1] : indicator ? [indicator] : [];
  vehicles.push({ ahead: 0, y: mix(frame.y, next.y, share), v: frame.v, length, width, platoon: frame.platoon, colour: "#0ea5e9", lamps });
  return vehicles.sort((one, other) => one.ahead - other.ahead);
}

/** The tracks that differ from the truth. Each moves on with its vehicle, and a ghost at its own speed. */
function tracksBetween(frame, next, share) {
  return frame.tracks.map((track) => {
    const [from, to] = [frame, next].map(({ neighbours }) => neighbours.find(({ id }) => id === track.truth));
    const [along, across] = from && to ? [to.ahead - from.ahead, to.y - from.y] : [track.v * (next.t - frame.t) - (next.x - frame.x), 0];
    const label = isGhost(track) ? `ghost${track.doubted ? "?" : ""}` : "";
    const binds = isGhost(track) && track.id === frame.decision.binder;
    return { ...track, ahead: track.ahead + share * along, y: track.y + share * across, label, binds };
  });
}

/** Around the pen's origin. It is a little larger than a body, so that it shows around one. */
function drawOutline(pen, track, along, tall) {
  const [x, y] = [(track.length * along) / 2 + 2.5, tall / 2 + 2.5];
  const corners = [[-x, -y], [x, -y], [x, y], [-x, y], [-x, -y]];
  stroke(pen, corners, track.binds ? ROAD.binder : ROAD.track, track.binds ? 2.5 : 1.2, track.doubted ? [3, 3] : []);
}

/** Writes each [text, x, y, colour] that does not run into an earlier one, on a rim of asphalt in case of grass. */
function writeApart(pen, labels) {
  const written = [];
  Object.assign(pen, { strokeStyle: ROAD.asphalt, lineWidth: 4, textAlign: "center" });
  pen.setLineDash([]);
  for (const [text, x, y, colour] of labels.filter(([text]) => text)) {
    const half = pen.measureText(text).width / 2 + 2;
    if (written.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 10)) continue;
    written.push({ x, y, half });
    pen.strokeText(text, x, y);
    write(pen, text, x, y, colour, "center");
  }
}

const binderFirst = (vehicles) => [...vehicles].sort((one, other) => Boolean(other.binds) - Boolean(one.binds));
const labelColour = (vehicle, usual) => (vehicle.binds ? ROAD.binder : isGhost(vehicle) ? ROAD.track : usual);

/** Points to the vehicle that binds the plan, if its middle is off the canvas. */
function pointToBinder({ pen, width, height }, { label }, [x, y]) {
  if (x >= 0 && x <= width && y >= 0 && y <= height) return;
  const text = x < 0 ? `◂ ${label}` : `${label} ▸`;
  const half = pen.measureText(text).width / 2 + 5;
  const [middle, level] = [clamp(x, half, width - half), clamp(y, 9, height - 9)];
  pen.fillStyle = ROAD.binder;
  pen.fillRect(middle - half, level - 9, 2 * half, 18);
  write(pen, text, middle, level, COLOURS.ink, "center");
}

/** Around the pen's origin, facing right. `along` is the pixels of a metre. */
function drawBody(pen, vehicle, along, tall) {
  const long = vehicle.length * along;
  pen.fillStyle = vehicle.isUnseen ? `${vehicle.colour}55` : vehicle.colour;
  pen.beginPath();
  pen.roundRect(-long / 2, -tall / 2, long, tall, [2, 4, 4, 2]);
  pen.fill();
  if (vehicle.binds) {
    Object.assign(pen, { strokeStyle: ROAD.binder, lineWidth: 2.5 });
    pen.setLineDash([]);
    pen.stroke();
  }
  pen.fillStyle = ROAD.lamp;
  for (const side of vehicle.lamps ?? []) {
    for (const end of [-1, 1]) pen.fillRect((end * long) / 2 - 2.5, -(side * tall) / 2 - 2.5, 5, 5);
  }
  pen.fillStyle = "#1e293b99";
  pen.fillRect(long / 2 - 1.9 * along, -tall * 0.35, 0.7 * along, tall * 0.7);
}

function drawVehicles(canvas, { x, along, across, laneHeight, left, level }, vehicles, tracks) {
  const { pen } = canvas;
  const middle = (vehicle) => [left(x + vehicle.ahead - vehicle.length / 2), level(vehicle.y)];
  const tails = new Map();
  for (const vehicle of vehicles.filter(({ platoon }) => platoon)) {
    if (tails.has(vehicle.platoon)) stroke(pen, [tails.get(vehicle.platoon), middle(vehicle)], COLOURS.member, 2);
    tails.set(vehicle.platoon, middle(vehicle));
  }
  const tall = (vehicle) => vehicle.width * Math.min(across, along * 1.5);
  for (const [draw, shapes] of [[drawBody, vehicles], [drawOutline, tracks]]) {
    for (const shape of shapes) {
      pen.save();
      pen.translate(...middle(shape));
      draw(pen, shape, along, tall(shape));
      pen.restore();
    }
  }
  const named = binderFirst([...vehicles, ...tracks.filter(isGhost)]);
  const label = (vehicle, text, side, colour) => [text, middle(vehicle)[0], level(vehicle.y) + side * (tall(vehicle) / 2 + 9), colour];
  writeApart(pen, [
    ...named.map((vehicle) => label(vehicle, vehicle.label, 1, labelColour(vehicle, "#cbd5e1"))),
    ...(laneHeight < LABELLED_LANE ? [] : named.map((vehicle) => label(vehicle, `${vehicle.v.toFixed(0)} m/s`, -1, ROAD.paint))),
  ]);
  if (named[0].binds) pointToBinder(canvas, named[0], middle(named[0]));
}

/** At a share of the way from one frame to the next. */
function drawRoad(facts, frame, next, share) {
  const isOnMap = Boolean(facts.map && frame.overhead && next.overhead);
  element("road").style.height = `${isOnMap ? MAP_HEIGHT : clamp(2 * VERGE + facts.lanes * LABELLED_LANE, LOWEST_ROAD, HIGHEST_ROAD)}px`;
  const canvas = surface(element("road"));
  if (isOnMap) return drawMap(canvas, facts, frame, next, share);
  const view = roadView(canvas, facts, mix(frame.x, next.x, share));
  drawSurface(canvas, view);
  drawGap(canvas, view, frame);
  drawPlans(canvas, view, frame);
  drawVehicles(canvas, view, vehiclesBetween(facts, frame, next, share), tracksBetween(frame, next, share));
}
