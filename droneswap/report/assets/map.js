// The map. Shades run from purple to orange, which colour-blind readers can tell apart.

const LOAD_SHADES = [
  [0.67, "#998ec3", "under 0.67"], [0.9, "#d8daeb", "to 0.9"], [1.1, "#f7f7f7", "about 1"],
  [1.5, "#fee0b6", "to 1.5"], [Infinity, "#f1a340", "over 1.5"],
];
const QUEUE_SHADES = [
  [0.01, "#f7f7f7", "none"], [0.5, "#fff0d9", "under half"], [1.001, "#fdc980", "to 1"], [Infinity, "#e08214", "over 1: a queue"],
];

class DepotMap {
  constructor(data, onSelect) {
    this.data = data;
    this.shades = data.serving ? QUEUE_SHADES : LOAD_SHADES;
    this.svg = byId("map");
    this.cells = data.depots.map((depot, index) => {
      const cell = draw(this.svg, "path", { class: "cell", d: depot.cell });
      draw(cell, "title", {}, depot.id);
      cell.addEventListener("click", () => onSelect(index));
      return cell;
    });
    this.chosen = draw(this.svg, "path", { class: "chosen" });
    this.marks = draw(this.svg, "g");
    this.legend();
  }

  legend() {
    const meaning = this.data.serving ? "Load (requests in hand, for each drone): " : "Load (1 is a fair share of the fleet): ";
    byId("legend").append(meaning);
    for (const [, colour, label] of this.shades) {
      const entry = byId("legend").appendChild(document.createElement("span"));
      entry.appendChild(document.createElement("i")).style.background = colour;
      entry.append(label);
      byId("legend").append(" ");
    }
    byId("legend").append(`Circles count drones where there is room. The whole map is ${this.data.width}.`);
  }

  // Either the whole map, or a square that holds the selected depot's eight nearest.
  view(selected, zoomed) {
    const [width, height] = this.data.size;
    if (!zoomed) return [-25, -25, width + 50, height + 50];
    const [x, y] = this.data.depots[selected].at;
    const gaps = this.data.depots.map(({ at }) => Math.hypot(at[0] - x, at[1] - y)).sort((a, b) => a - b);
    const reach = 1.3 * gaps[Math.min(8, gaps.length - 1)] || 500;
    return [x - reach, y - reach, 2 * reach, 2 * reach];
  }

  show(state, routes, selected, zoomed) {
    const box = this.view(selected, zoomed);
    this.svg.setAttribute("viewBox", box.join(" "));
    const pixel = 1 / (this.svg.getScreenCTM().a || 1);
    this.cells.forEach((cell, index) => cell.setAttribute("fill", this.shades.find(([top]) => state.load[index] < top)[1]));
    this.chosen.setAttribute("d", this.data.depots[selected].cell);
    this.marks.replaceChildren();
    const radii = this.radii(box, pixel);
    for (const [from, to, count] of routes) {
      const faint = (zoomed || routes.length > 400) && from !== selected && to !== selected;
      if (from >= 0 && to >= 0) this.arrow(from, to, count, radii[to] + pixel, pixel, faint);
    }
    this.data.depots.forEach(({ id, at: [x, y] }, index) => {
      if (!radii[index]) return;
      draw(this.marks, "circle", { class: "site", cx: x, cy: y, r: radii[index] });
      if (radii[index] < 8 * pixel) return;
      draw(this.marks, "text", { class: "count", x, y, "font-size": 11 * pixel }, state.drones[index]);
      if (radii[index] > 9.5 * pixel) draw(this.marks, "text", { class: "name", x, y: y + 19 * pixel, "font-size": 12 * pixel }, id.slice(0, 18).replace(/^\d+$/, "#$&"));
    });
  }

  // A depot gets a dot, a circle with its count, or that and its name, by the room around it.
  radii([left, top, width, height], pixel) {
    const inView = ({ at: [x, y] }) => x >= left - width / 2 && x <= left + 1.5 * width && y >= top && y <= top + height;
    const shown = this.data.depots.filter(inView);
    return this.data.depots.map((depot) => {
      if (!inView(depot)) return 0;
      if (shown.length > 300) return 1.2 * pixel;
      const room = Math.min(...shown.map((o) => (o === depot ? Infinity : Math.hypot(o.at[0] - depot.at[0], o.at[1] - depot.at[1]))));
      return pixel * (room > 55 * pixel && shown.length <= 60 ? 10 : room > 15 * pixel ? 8 : 2.5);
    });
  }

  arrow(from, to, count, gap, pixel, faint) {
    const [[ax, ay], [bx, by]] = [this.data.depots[from].at, this.data.depots[to].at];
    const [cx, cy] = [(ax + bx) / 2 + (by - ay) / 8, (ay + by) / 2 - (bx - ax) / 8]; // bent, so that opposite moves differ
    const angle = Math.atan2(by - cy, bx - cx);
    const back = (distance, turn) => `${bx - gap * Math.cos(angle) - distance * Math.cos(angle + turn)},${by - gap * Math.sin(angle) - distance * Math.sin(angle + turn)}`;
    const d = `M${ax},${ay}Q${cx},${cy} ${back(0, 0)}M${back(7 * pixel, 0.45)}L${back(0, 0)}L${back(7 * pixel, -0.45)}`;
    draw(this.marks, "path", { class: faint ? "route faint" : "route", d, "stroke-width": Math.min(4, 0.5 + 0.6 * count) });
  }
}
