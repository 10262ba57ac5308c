// A map's own lanes from above, to scale, and turned so that the road runs to the right.

const METRES_ACROSS = 270; // the canvas: the plan's 10 s at a town motorway's speed, and some road behind
const MAP_HEIGHT = 340; // px
const [NO_LINE, DASHED] = [0, 1];
const mixAngles = (from, to, share) => from + Math.atan2(Math.sin(to - from), Math.cos(to - from)) * share;
const mixPoses = (from, to, share) => [mix(from[0], to[0], share), mix(from[1], to[1], share), mixAngles(from[2], to[2], share)];

/** A function from the map to the canvas, which puts one place at a pixel. */
function projection([x, y], [left, top], bearing, scale) {
  const [cos, sin] = [scale * Math.cos(bearing), scale * Math.sin(bearing)];
  return ([east, north]) => [left + (east - x) * cos + (north - y) * sin, top + (east - x) * sin - (north - y) * cos];
}

/** The edges are drawn first and the asphalt over them, so that only the outline of lanes which overlap shows. */
function drawPatches(pen, patches, drawn, scale) {
  const outlines = patches.map(([right, left]) => [right.map(drawn), left.map(drawn)]);
  for (const edge of outlines.flat()) stroke(pen, edge, "#fff", 3);
  for (const [right, left] of outlines) {
    stroke(pen, [...right, ...[...left].reverse(), right[0]], ROAD.asphalt);
    pen.fillStyle = ROAD.asphalt;
    pen.fill();
  }
  patches.forEach(([, , line], at) => {
    if (line !== NO_LINE) stroke(pen, outlines[at][1], ROAD.paint, line === DASHED ? 1 : 1.6, line === DASHED ? [4 * scale, 8 * scale] : []);
  });
}

function drawGoal(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: COLOURS.member, strokeStyle: "#fff", lineWidth: 1.5 });
  pen.setLineDash([]);
  pen.fill();
  pen.stroke();
}

/** The whole way that was driven, with north up. */
function drawInset({ pen, width }, { trail, goal }, place) {
  if (trail.length < 2) return;
  const [size, margin] = [Math.min(120, width / 4), 8];
  const [xs, ys] = [0, 1].map((axis) => [...trail, goal ?? place].map((point) => point[axis]));
  const [middle, spans] = [(low, high) => (low + high) / 2, (low, high) => high - low]
    .map((of) => [xs, ys].map((values) => of(Math.min(...values), Math.max(...values))));
  const drawn = projection(middle, [width - margin - size / 2, margin + size / 2], 0, (size - 2 * margin) / Math.max(...spans, 1));
  pen.fillStyle = "#ffffffe0";
  pen.fillRect(width - margin - size, margin, size, size);
  stroke(pen, trail.map(drawn), COLOURS.faint, 2);
  if (goal) drawGoal(pen, drawn(goal), 4);
  pen.fillStyle = COLOURS.subject;
  pen.fillRect(...drawn(place).map((pixel) => pixel - 3.5), 7, 7);
}

function drawMap(canvas, facts, frame, next, share) {
  const { pen, width, height } = canvas;
  const [now, then] = [frame.overhead, next.overhead];
  const [own, bearing] = [mixPoses(now.vehicle, then.vehicle, share), mixAngles(now.bearing, then.bearing, share)];
  const scale = Math.max(width / METRES_ACROSS, 3.5);
  const drawn = projection(own, [0.35 * width, height / 2], bearing, scale);
  pen.fillStyle = ROAD.grass;
  pen.fillRect(0, 0, width, height);
  const inView = facts.map.lanes.filter(([[[x, y]]]) => Math.hypot(x - own[0], y - own[1]) < METRES_ACROSS + 50);
  for (const level of new Set(inView.map((patch) => patch[3]))) {
    drawPatches(pen, inView.filter((patch) => patch[3] === level), drawn, scale);
  }
  if (facts.map.goal) drawGoal(pen, drawn(facts.map.goal), 7);
  stroke(pen, now.gap.map(drawn), `${ROAD.gap}70`, 0.8 * facts.laneWidth * scale);
  if (frame.decision) stroke(pen, now.path.map(drawn), planColour(frame.decision), 3);
  const bodies = vehiclesBetween(facts, frame, next, share).flatMap((vehicle) => {
    if (vehicle.id === undefined) return { ...vehicle, pose: own };
    const from = now.others.get(vehicle.id);
    return from ? { ...vehicle, pose: mixPoses(from, then.others.get(vehicle.id) ?? from, share) } : [];
  });
  const tracks = tracksBetween(frame, next, share).map((track) => {
    const [[x, y, heading], moved] = [track.pose, share * (next.t - frame.t) * track.v];
    return { ...track, pose: [x + moved * Math.cos(heading), y + moved * Math.sin(heading), heading] };
  });
  for (const [draw, shapes] of [[drawBody, bodies], [drawOutline, tracks]]) {
    for (const shape of shapes) {
      pen.save();
      pen.translate(...drawn(shape.pose));
      pen.rotate(bearing - shape.pose[2]);
      draw(pen, shape, scale, shape.width * scale);
      pen.restore();
    }
  }
  const named = binderFirst([...bodies, ...tracks.filter(isGhost)]);
  writeApart(pen, named.map((vehicle) => {
    const [x, y] = drawn(vehicle.pose);
    return [vehicle.label, x - (vehicle.length * scale + pen.measureText(vehicle.label).width) / 2 - 5, y, labelColour(vehicle, "#fff")];
  }));
  drawInset(canvas, facts.map, own);
  if (named[0].binds) pointToBinder(canvas, named[0], drawn(named[0].pose));
  stroke(pen, [[12, height - 12], [12 + 20 * scale, height - 12]], COLOURS.ink, 2);
  write(pen, "20 m", 18 + 20 * scale, height - 12, COLOURS.ink);
}
