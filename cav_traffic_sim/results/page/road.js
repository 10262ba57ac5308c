// The road from above. It is drawn wider than it is, so that lanes can be told apart.

const VIEW = facts.lanes > 3 ? { behind: 50, ahead: 130 } : { behind: 100, ahead: 260 };
const VERGE = 22;

function drawRoad(t) {
  const { pen, width, height } = surface(element("road"));
  const index = frameIndex(t);
  const frame = frames[index];
  const next = frames[index + 1] ?? frame;
  const share = next === frame ? 0 : (t - frame.t) / (next.t - frame.t);
  const x = mix(frame.x, next.x, share);

  const along = width / (VIEW.behind + VIEW.ahead);
  const laneHeight = Math.min((height - 2 * VERGE) / facts.lanes, 42);
  const across = laneHeight / facts.laneWidth;
  const bottom = (height + laneHeight * facts.lanes) / 2;
  const top = height - bottom;
  const left = (ahead) => (ahead + VIEW.behind) * along;
  const level = (y) => bottom - laneHeight / 2 - y * across;

  pen.fillStyle = "#eef2ec";
  pen.fillRect(0, 0, width, height);
  pen.fillStyle = "#4b5563";
  pen.fillRect(0, top, width, bottom - top);
  for (const [start, end, limits] of facts.pieces) {
    const [from, to] = [start, end].map((place) => clamp(left(place - x), -200, width + 1));
    if (to < 0 || from > width) continue;
    limits.forEach((limit, lane) => {
      pen.fillStyle = "#7f1d1d";
      if (!limit) pen.fillRect(from, level(lane * facts.laneWidth) - laneHeight / 2, to - from, laneHeight);
    });
    stroke(pen, [[from, top - 14], [from, bottom]], "#9ca3af");
    write(pen, `limit ${limits.map((limit) => +limit.toFixed(1)).join(" / ")} m/s`, Math.max(from, -200) + 4, top - 9);
  }
  pen.lineDashOffset = (((x % 18) + 18) % 18) * along;
  for (let lane = 1; lane < facts.lanes; lane++) {
    const y = bottom - lane * laneHeight;
    stroke(pen, [[0, y], [width, y]], "#d1d5db", 1, [6 * along, 12 * along]);
  }
  pen.lineDashOffset = 0;
  for (let mark = Math.ceil((x - VIEW.behind) / 50) * 50; mark < x + VIEW.ahead; mark += 50) {
    write(pen, `${mark} m`, left(mark - x), bottom + 11, COLOURS.faint, "center");
  }

  const drawPath = (path, ...style) => stroke(pen, path.map(([ahead, y]) => [left(frame.x + ahead - x), level(y)]), ...style);
  for (const choice of frame.decision?.choices ?? []) drawPath(choice.path, "#cbd5e1", 1, [3, 4]);
  if (frame.decision) {
    const mode = frame.decision.mode;
    drawPath(frame.decision.path, mode === "optimal" ? "#7dd3fc" : COLOURS[mode], 2.5);
  }

  const later = new Map(next.neighbours.map((vehicle) => [vehicle.id, vehicle]));
  const vehicles = frame.neighbours.map((vehicle) => {
    const then = later.get(vehicle.id) ?? vehicle;
    const colour = vehicle.platoon ? COLOURS.member : "#f3f4f6";
    return { ...vehicle, ahead: mix(vehicle.ahead, then.ahead, share), y: mix(vehicle.y, then.y, share), colour };
  });
  const { length, width: breadth } = facts;
  const y = mix(frame.y, next.y, share);
  vehicles.push({ ahead: 0, y, v: frame.v, length, width: breadth, platoon: frame.platoon, colour: "#38bdf8" });
  vehicles.sort((one, other) => one.ahead - other.ahead);

  const tails = new Map();
  for (const vehicle of vehicles) {
    const place = [left(vehicle.ahead - vehicle.length / 2), level(vehicle.y)];
    if (tails.has(vehicle.platoon)) stroke(pen, [tails.get(vehicle.platoon), place], COLOURS.member, 2);
    if (vehicle.platoon) tails.set(vehicle.platoon, place);
  }
  for (const vehicle of vehicles) {
    const [rear, middle] = [left(vehicle.ahead - vehicle.length), level(vehicle.y)];
    const tall = Math.min(vehicle.width * across, vehicle.width * along * 1.8);
    pen.fillStyle = vehicle.colour;
    pen.fillRect(rear, middle - tall / 2, vehicle.length * along, tall);
    if (laneHeight > 30 && along > 2) {
      write(pen, vehicle.v.toFixed(0), rear + (vehicle.length * along) / 2, middle - tall / 2 - 7, "#e5e7eb", "center");
    }
  }
}
