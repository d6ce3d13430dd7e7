// Ties the slider and the selected depot to the map, the charts and the lanes.

// Calls `visit` with the state at each frame up to `last`, and returns that one.
function replay(data, last, visit = () => {}) {
  const state = {
    capacity: data.depots.map((depot) => depot.capacity),
    drones: data.depots.map((depot) => depot.drones),
    queue: data.depots.map(() => 0),
    inHand: data.depots.map(() => 0),
  };
  for (let frame = 0; frame <= last; frame++) {
    for (const [from, to, count, utility] of data.moves[frame]) {
      for (const [depot, sign] of [[from, -1], [to, 1]].filter(([depot]) => depot >= 0)) {
        state.drones[depot] += sign * count;
        state.capacity[depot] = state.drones[depot] ? state.capacity[depot] + sign * utility : data.depots[depot].fixed;
      }
    }
    for (const [depot, change] of data.queues?.[frame] ?? []) state.queue[depot] += change;
    for (const [depot, change] of data.inHand?.[frame] ?? []) state.inHand[depot] += change;
    visit(state);
  }
  state.load = data.depots.map((depot, at) => (data.serving
    ? state.inHand[at] / (state.drones[at] || 0.5)
    : depot.ideal / state.capacity[at]));
  return state;
}

function makeCharts(data, last) {
  const [costs, backlogs, unit] = [[], [], data.serving ? "s" : "swaps"];
  replay(data, last, (state) => {
    costs.push(data.depots.reduce((sum, depot, at) => sum + depot.demand / state.capacity[at], 0));
    backlogs.push(state.queue.reduce((sum, count) => sum + count, 0));
  });
  const service = data.serving ? [["Mean wait, by time of request", data.waits], ["Backlog", backlogs]] : [];
  return [
    ...service.map(([title, values]) => lineChart(title, values, data.positions, unit)),
    lineChart("Cost (dashed: the bound)", costs, data.positions, unit, data.bound),
  ];
}

function describePosition(data, frame, last) {
  const position = figure(data.positions[frame]);
  if (frame === 0) return data.serving ? "At the start." : "Before: shades are the loads at the start. Arrows are the flights of the plan.";
  if (data.serving) return `At ${position} s. Arrows are the transfers since ${figure(data.positions[Math.max(0, frame - 5)])} s.`;
  if (frame === last) return "After: shades are the loads at the end. Arrows are the flights of the plan.";
  return `After swap ${position} of ${figure(data.positions[last])}. Arrows are the latest changes of owner.`;
}

function play(data) {
  const last = data.positions.length - 1;
  const [slider, chooser, zoom] = [byId("slider"), byId("depot"), byId("zoom")];
  const rows = [...byId("depots").tBodies[0].rows];
  const cursors = makeCharts(data, last);
  const select = (index) => { chooser.selectedIndex = index; show(); };
  const map = new DepotMap(data, select);
  let timer = null;

  function show() {
    const [frame, selected] = [Number(slider.value), chooser.selectedIndex];
    const [state, depot] = [replay(data, frame), data.depots[selected]];
    const recent = data.moves.slice(Math.max(0, frame - (data.serving ? 4 : 0)), frame + 1).flat();
    map.show(state, (frame === last || frame === 0) && !data.serving ? data.routes : recent, selected, zoom.getAttribute("aria-pressed") === "true");
    for (const moveCursor of cursors) moveCursor(frame);
    byId("position").textContent = describePosition(data, frame, last);
    slider.setAttribute("aria-valuetext", byId("position").textContent);
    const load = data.serving ? `${state.queue[selected]} requests waiting` : `load ${state.load[selected].toFixed(2)}`;
    byId("selection").textContent = `${depot.id}: ${state.drones[selected]} drones, capacity ${figure(state.capacity[selected])}, ${load}.`;
    rows.forEach((row, index) => (index === selected ? row.setAttribute("aria-current", "true") : row.removeAttribute("aria-current")));
    showLanes(data, selected, frame || last, byId("statuses").checked);
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    byId("play").textContent = "Play";
  }

  function start() {
    if (Number(slider.value) === last) slider.value = 0;
    byId("play").textContent = "Pause";
    timer = setInterval(() => { slider.stepUp(); show(); if (Number(slider.value) === last) pause(); }, Math.min(500, 20000 / last));
    show();
  }

  data.depots.forEach((depot, index) => {
    chooser.add(new Option(depot.id));
    wrapInButton(rows[index].cells[0], () => select(index));
  });
  slider.max = last;
  slider.value = data.serving ? last : 0;
  slider.addEventListener("input", () => { pause(); show(); });
  byId("play").addEventListener("click", () => (timer === null ? start() : pause()));
  zoom.addEventListener("click", () => { zoom.setAttribute("aria-pressed", zoom.getAttribute("aria-pressed") !== "true"); show(); });
  for (const control of [chooser, byId("statuses")]) control.addEventListener("change", show);
  addEventListener("resize", show);
  const busiest = Math.max(...data.depots.map((depot) => depot.demand));
  select(data.depots.findIndex((depot) => depot.demand === busiest));
}

const reportData = JSON.parse(byId("data").textContent);
if (reportData) play(reportData);
