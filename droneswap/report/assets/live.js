// The live map. Between two views, drones are drawn where they should be by then.
const QUEUE_SHADES = [[1, WARM[0], "none"], [2, WARM[1], "1"], [4, WARM[2], "2 to 3"], [10, WARM[3], "4 to 9"], [Infinity, WARM[4], "more"]];
const PURPOSES = { loan: "for a request", cover: "to cover", aid: "as aid", swap: "" };
let [layout, map, view, seenAt, chosen] = [null, null, null, 0, null];

const depotName = (index) => layout.depots[index].name;
const percent = (share) => `${Math.round(100 * share)}%`;

// Its place, its heading and its charge. It stays at the request for the usual pause.
function progress(flight, later) {
  const legs = flight.way.slice(1).map((end, at) => Math.hypot(end[0] - flight.way[at][0], end[1] - flight.way[at][1]));
  const whole = legs.reduce((a, b) => a + b) || 1;
  const [away, out] = [flight.away + later, flight.takes * legs[0] / whole];
  const flown = away - Math.max(0, Math.min(flight.pause, away - out));
  const share = Math.max(0, Math.min(1, flown / (flight.takes || 1)));
  const leg = share * whole > legs[0] && legs.length > 1 ? 1 : 0;
  const [[ax, ay], [bx, by]] = flight.way.slice(leg);
  const part = Math.min(1, (share * whole - leg * legs[0]) / (legs[leg] || 1));
  const charge = flight.charge && flight.charge[0] + share * (flight.charge[1] - flight.charge[0]);
  return { at: [ax + part * (bx - ax), ay + part * (by - ay)], heading: Math.atan2(by - ay, bx - ax), leg, charge };
}

function paint() {
  if (!view) return;
  const later = view.ticking && byId("lost").hidden ? Math.min(2, (performance.now() - seenAt) / 1000) : 0;
  map.shade(view.queued.map((count, at) => (view.down.includes(at) ? "#8a93a0" : shadeOf(QUEUE_SHADES, count))));
  const fresh = view.deals.filter((deal) => deal.outcome === "accepted" && deal.age < 4);
  drawRoutes(map, fresh.map((deal) => (deal.give.length ? [deal.proposer, deal.receiver, 3] : [deal.receiver, deal.proposer, 3])), -1);
  for (const { id, at } of view.requests) mark(at, "request", id, "waiting", "circle", { r: 5 });
  const flights = view.flights.map((flight) => [flight, progress(flight, later)]);
  for (const [flight, { at, leg }] of flights.filter(([each]) => each.request !== null)) {
    if (!leg) draw(map.marks, "path", { class: "heading", d: `M${at}L${flight.way[1]}` });
    mark(flight.way[1], "request", flight.request, leg ? "reached" : "answered", "circle", { r: leg ? 3 : 5 });
  }
  drawDepots(map, view.idle.map(([count]) => count));
  for (const [flight, { at, heading, charge }] of flights) {
    const shape = { d: "M9,0L-6,6L-3,0L-6,-6Z", transform: `rotate(${heading * 180 / Math.PI})` };
    const group = mark(at, "drone", flight.drone, flight.request === null ? "moving" : "serving", "path", shape);
    if (charge === null) continue;
    draw(group, "rect", { class: "battery", x: -8, y: 10, width: 16, height: 4 });
    draw(group, "rect", { class: charge < 0.25 ? "charge low" : "charge", x: -8, y: 10, width: 16 * charge, height: 4 });
  }
}

function mark(at, kind, id, look, shape, attributes) {
  const group = map.pinned(map.marks, at, { class: kind, "data-id": id });
  group.subject = { kind, id, at };
  if (chosen?.kind === kind && chosen.id === id) draw(group, "circle", { class: "chosen", r: 14 });
  draw(group, shape, { class: look, ...attributes });
  return group;
}

async function explain(kind, id) {
  const [story, asked] = [byId("story"), chosen = { kind, id }];
  story.replaceChildren();
  put(story, "h2", `${kind === "drone" ? "Drone" : "Request"} ${id}`);
  const text = put(story, "div", "Reading the trace…", "scroll story");
  const lines = await ask(`map/explain?${new URLSearchParams({ kind, name: id })}`, null, 60000).catch((error) => [`It could not be read: ${error.message}`]);
  if (chosen === asked) text.textContent = lines.join("\n");
}

function subjectButton(parent, kind, id) {
  put(parent, "button", id).addEventListener("click", () => explain(kind, id));
}

function showDepot(index) {
  const [story, [count, drones]] = [byId("story"), view.idle[index]];
  chosen = null;
  story.replaceChildren();
  put(story, "h2", depotName(index));
  const line = put(story, "p", `${counted(view.queued[index], "request")} waiting, and ${counted(count, "idle drone")}. `, "subjects");
  for (const [id, charge] of drones) {
    subjectButton(line, "drone", id);
    line.append(charge === null ? " " : ` ${percent(charge)} `);
  }
}

async function onClick(point, cell) {
  const near = (at) => Math.hypot(at[0] - point[0], at[1] - point[1]) / map.pixel;
  const [subject] = [...map.marks.children].flatMap((each) => each.subject ?? []).sort((a, b) => near(a.at) - near(b.at));
  if (subject && near(subject.at) < 12) explain(subject.kind, subject.id);
  else if (layout.demo && !layout.depots.some(({ at }) => near(at) < 12)) {
    const id = `click ${Date.now().toString(36).slice(-6)}`;
    if (await ask("v1/events", [{ type: "request", id, ...map.placeOf(point) }]).catch(() => null)) explain("request", id);
  } else if (cell >= 0) showDepot(cell);
}

// Rows are kept from one view to the next, so that a button does not vanish under the pointer.
function showRows(body, rows, empty) {
  const old = new Map([...body.rows].map((row) => [row.key, row]));
  (rows.length ? rows : [{ key: "", parts: [empty], figure: "" }]).forEach(({ key, parts, figure: text }, at) => {
    let row = old.get(key);
    if (!old.delete(key)) {
      row = Object.assign(document.createElement("tr"), { key });
      const cell = put(row, "td");
      for (const part of parts) (Array.isArray(part) ? subjectButton(cell, ...part) : cell.append(part));
      put(row, "td", "", "figure quiet");
    }
    row.cells[1].textContent = text;
    if (body.rows[at] !== row) body.insertBefore(row, body.rows[at] ?? null);
  });
  for (const row of old.values()) row.remove();
}

function dealRow({ number, age, proposer, receiver, give, take, purpose, outcome }) {
  const drones = (ids) => ids.slice(0, 4).flatMap((id, at) => [at ? ", " : "", ["drone", id]]);
  const offer = give.length ? [`offers ${depotName(receiver)} `, ...drones(give), ...(take.length ? [" for ", ...drones(take)] : [])] : [`asks ${depotName(receiver)} for `, ...drones(take)];
  const parts = [`${depotName(proposer)} `, ...offer, `${` ${PURPOSES[purpose]}`.trimEnd()}: ${outcome === "accepted" ? "agreed" : "refused"}`];
  return { key: `${view.life}${number}`, parts, figure: `${duration(Math.round(age))} ago` };
}

function showPanels() {
  const waits = view.waits.toSorted((a, b) => a - b);
  const queued = view.queued.reduce((a, b) => a + b);
  const cards = [
    ["Recent mean wait", waits.length ? duration(waits.reduce((a, b) => a + b) / waits.length) : "–", waits.length ? `19 in 20 within ${duration(waits[Math.floor(0.95 * waits.length)])}` : "No request yet"],
    ["Waiting for a drone", figure(queued, 9), queued ? `The oldest for ${duration(Math.round(view.requests[0].age))}` : "No queue"],
    ["In flight", `${view.flying} of ${view.fleet}`, `${view.fleet - view.flying} idle`],
    ["Hand-overs", figure(view.swaps, 9), view.down.length ? `${counted(view.down.length, "depot")} down` : "All depots are up"],
  ];
  byId("cards").replaceChildren();
  for (const [label, value, remark] of cards) {
    const card = put(byId("cards"), "div");
    put(card, "dt", label);
    const body = put(card, "dd");
    put(body, "b", value);
    body.append(remark);
  }
  const alerts = [...view.alerts.slice(0, 3), ...(view.alerts.length > 3 ? [`And ${view.alerts.length - 3} more alerts.`] : [])];
  while (byId("alerts").children.length > alerts.length) byId("alerts").lastChild.remove();
  alerts.forEach((text, at) => {
    const line = byId("alerts").children[at] ?? put(byId("alerts"), "p", "", "warning");
    if (line.textContent !== text) line.textContent = text;
  });
  showRows(byId("deals"), view.deals.toReversed().map(dealRow), "None yet.");
  showRows(byId("work"), [
    ...view.requests.slice(0, 50).map(({ id, age, depot }) => ({ key: `waits ${id}`, parts: [["request", id], ` waits at ${depotName(depot)}`], figure: duration(Math.round(age)) })),
    ...view.flights.slice(0, 50).map((flight) => ({
      key: JSON.stringify([flight.drone, flight.request, flight.depot]),
      parts: [["drone", flight.drone], ...(flight.request === null ? [` moves to ${depotName(flight.depot)}`] : [" serves ", ["request", flight.request]])],
      figure: flight.charge ? `${percent(progress(flight, 0).charge)} charged` : duration(Math.round(flight.away)),
    })),
  ], "Nothing waits, and nothing flies.");
}

keepAsking(async () => {
  const next = await ask("map/view");
  if (next.life !== layout?.life) { // the service has started again, perhaps with other depots
    const fresh = await ask("map/layout");
    [byId("live").hidden, byId("demo").hidden] = [false, !fresh.demo];
    if (JSON.stringify(fresh.depots) !== JSON.stringify(layout?.depots)) {
      const root = byId("map").cloneNode();
      byId("map").replaceWith(root);
      [view, map] = [null, new MapView(root, fresh, paint, onClick)];
    }
    layout = fresh;
    legend(byId("legend"), "Waiting", QUEUE_SHADES, [["ring", "idle drones"], ["key waiting", "waits"], ["key answered", "a drone is on its way"], ["key serving", "serving"], ["key moving", "changing depot"], ["stroke", "agreed just now"]]);
  }
  [view, seenAt, byId("live").hidden] = [next, performance.now(), false];
  showPanels();
  map.render();
});
setInterval(() => view?.flights.length && !document.hidden && map.render(), 100);
