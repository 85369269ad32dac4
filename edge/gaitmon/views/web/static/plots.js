// The three drawings. A sample is [t, left, right], and for VGRF then its sixteen sensors.
import { byId } from "./dom.js";

const FEET = ["left", "right"];
const PHASES = { heel_strike: "stance", toe_off: "swing" };
const SENSORS = 8;
// Below this a foot is in the air, and its centre of pressure is noise.
const LOADED_N = 40;

function surface(id) {
  const canvas = byId(id);
  const { clientWidth: width, clientHeight: height } = canvas;
  if (!width || !height) return null;
  const [wide, tall] = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== wide || canvas.height !== tall) Object.assign(canvas, { width: wide, height: tall });
  const pen = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineJoin = pen.lineCap = "round";
  pen.textBaseline = "middle";
  const ink = (name) => style.getPropertyValue(`--${name}`);
  const trace = (points) => {
    pen.beginPath();
    let down = false;
    for (const point of points) {
      if (point) pen[down ? "lineTo" : "moveTo"](...point);
      down = Boolean(point);
    }
  };
  return {
    pen, width, height,
    text(words, x, y, colour = "faint", align = "left", weight = 400) {
      Object.assign(pen, { fillStyle: ink(colour), textAlign: align, font: `${weight} 12px ${style.fontFamily}` });
      pen.fillText(words, x, y);
    },
    // A null among the points lifts the pen.
    line(points, colour, lineWidth = 1, globalAlpha = 1) {
      trace(points);
      Object.assign(pen, { strokeStyle: ink(colour), lineWidth, globalAlpha }).stroke();
      pen.globalAlpha = 1;
    },
    fill(points, colour, globalAlpha = 1) {
      trace(points);
      Object.assign(pen, { fillStyle: ink(colour), globalAlpha }).fill();
      pen.globalAlpha = 1;
    },
  };
}

const box = (x0, y0, x1, y1) => [[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]];
const circle = (x, y, r) => Array.from({ length: 25 }, (_, i) => [x + r * Math.cos(i * Math.PI / 12), y + r * Math.sin(i * Math.PI / 12)]);

export function drawForce(id, { samples, contacts }, view, now) {
  const plot = surface(id);
  if (!plot) return;
  const span = plot.width > 420 ? 6 : 3;
  const x = (t) => plot.width * (1 - (now - t) / span);
  const shown = samples.filter(([t]) => t > now - span - 0.1 && t <= now);
  const lane = (plot.height - 14) / 2;
  const newtons = view.kind === "vgrf" && Math.ceil(Math.max(1, ...shown.flatMap((s) => [s[1], s[2]])) / 250) * 250;
  FEET.forEach((foot, side) => {
    const top = side * lane + 19, base = (side + 1) * lane - 14;
    const loads = shown.map((sample) => sample[side + 1]);
    const seen = loads.filter((load) => load !== null);
    const [low, high] = newtons ? [0, newtons] : view.load_range[side] ?? [Math.min(...seen), Math.max(...seen)];
    const y = (load) => Math.max(top - 3, Math.min(base + 2, base - (base - top) * (newtons ? 1 : 0.92) * (load - low) / (high - low || 1)));
    const mine = contacts.filter(([t, whose]) => whose === foot && t <= now);
    mine.forEach(([t, , kind], i) => {
      const at = x(t), next = mine[i + 1];
      if (kind === "heel_strike") {
        if (next ? next[2] === "toe_off" : view.feet[side] !== "no signal") {
          plot.fill(box(at, top, x(next ? next[0] : now), base), foot, 0.11);
        }
        plot.fill([[at, base + 3], [at + 5, base + 12], [at - 5, base + 12]], foot);
      } else {
        plot.line([[at, base + 12], [at + 4.5, base + 4], [at - 4.5, base + 4], [at, base + 12]], foot, 1.3);
      }
    });
    plot.line([[0, base], [plot.width, base]], "line");
    plot.line(shown.flatMap(([t], i) => {
      const point = loads[i] === null ? null : [x(t), y(loads[i])];
      return i && t - shown[i - 1][0] > 0.12 ? [null, point] : [point];
    }), foot, 1.8);
    plot.text(side ? "Right" : "Left", 0, top - 10, foot, "left", 700);
    // The drawing trails the feed a little, and its words keep to the drawing.
    const stepping = mine.length && ["stance", "swing"].includes(view.feet[side]) && now - mine.at(-1)[0] < 1;
    plot.text(stepping ? PHASES[mine.at(-1)[2]] : view.feet[side], 44, top - 10);
    if (newtons) plot.text(`0 to ${newtons} N`, plot.width, top - 10, "faint", "right");
  });
  for (let ago = 0; ago <= span; ago += span / 3) {
    plot.text(ago ? `−${ago} s` : "now", x(now - ago), plot.height - 6, "faint", ago === span ? "left" : ago ? "center" : "right");
  }
}

export function drawStrides({ strides }, { usual_stride_s }) {
  const plot = surface("strides");
  if (!plot) return;
  const count = plot.width > 420 ? 60 : 30;
  const shown = strides.slice(-count);
  const times = shown.flatMap((stride) => stride.slice(1)).filter((s) => s !== null).sort((a, b) => a - b);
  // One turn or stumble must not flatten the rest: far strides are drawn at the edge.
  const middle = times[times.length >> 1] ?? 1.1;
  const all = [middle, ...times.filter((s) => Math.abs(s / middle - 1) < 0.35), ...(usual_stride_s ?? [])];
  const low = Math.floor(Math.min(...all) * 10 - 0.2) / 10, high = Math.ceil(Math.max(...all) * 10 + 0.2) / 10;
  const [left, top, bottom] = [30, 8, plot.height - 22];
  const x = (i) => left + 8 + (plot.width - left - 14) * (i + count - shown.length) / (count - 1);
  const y = (s) => bottom - (bottom - top) * (Math.min(high, Math.max(low, s)) - low) / (high - low);
  if (usual_stride_s) plot.fill(box(left, y(usual_stride_s[0]), plot.width, y(usual_stride_s[1])), "band", 0.6);
  for (let s = low; s < high + 0.01; s += high - low > 0.75 ? 0.2 : 0.1) {
    plot.line([[left, y(s)], [plot.width, y(s)]], "faint", 1, 0.2);
    plot.text(s.toFixed(1), left - 6, y(s), "faint", "right");
  }
  FEET.forEach((foot, side) => {
    const points = shown.map((stride, i) => stride[side + 1] === null ? null : [x(i), y(stride[side + 1])]);
    plot.line(points, foot, 1, 0.5);
    points.forEach((point, i) => {
      if (!point) return;
      const [px, py] = point, s = shown[i][side + 1];
      if (s > high || s < low) plot.text(s > high ? "↑" : "↓", px, py + (s > high ? 11 : -11), foot, "center");
      if (side) plot.line(box(px - 2.7, py - 2.7, px + 2.7, py + 2.7), foot, 1.3);
      else plot.fill(circle(px, py, 2.8), foot);
    });
  });
  plot.text(`${count} strides ago`, left, plot.height - 7);
  plot.text("latest", plot.width, plot.height - 7, "faint", "right");
}

export function drawSoles({ samples }, sole, now) {
  const plot = surface("soles");
  if (!plot) return;
  const recent = samples.filter(([t]) => t > now - 3.5 && t <= now);
  const scale = Math.min((plot.height - 26) / (sole.toe - sole.heel), plot.width / (sole.half_width * 4.3));
  const top = (plot.height - 22 - scale * (sole.toe - sole.heel)) / 2;
  FEET.forEach((foot, side) => {
    const outwards = side ? 1 : -1, centre = plot.width / 2 + outwards * sole.half_width * 1.12 * scale;
    const place = ([x, y]) => [centre + outwards * x * scale, top + (sole.toe - y) * scale];
    const sensors = (sample) => sample.slice(3 + side * SENSORS, 3 + (side + 1) * SENSORS);
    const outline = [...sole.outline, sole.outline[0]].map(place);
    plot.fill(outline, "ground");
    plot.line(outline, "faint", 1.2);
    const latest = recent.at(-1), largest = scale * 0.115;
    sole.sensors.forEach((position, i) => {
      plot.line(circle(...place(position), largest * 0.25), "faint", 1, 0.5);
      // A disc's area is its load; the largest is 400 N.
      const load = latest ? Math.min(Math.max(sensors(latest)[i], 0) / 400, 1) : 0;
      plot.fill(circle(...place(position), largest * Math.sqrt(load)), foot, 0.35 + 0.45 * load);
    });
    const path = recent.map((sample) => sample[side + 1] < LOADED_N ? null : place([0, 1].map(
      (axis) => sensors(sample).reduce((sum, load, i) => sum + load * sole.sensors[i][axis], 0) / sample[side + 1],
    )));
    plot.line(path, "ink", 1.2, 0.45);
    if (path.at(-1)) {
      const [x, y] = path.at(-1), cross = [[x - 6, y], [x + 6, y], null, [x, y - 6], [x, y + 6]];
      plot.line(cross, "card", 6);
      plot.line(cross, "ink", 3);
    }
    const total = latest ? ` ${Math.round(latest[side + 1])} N` : "";
    plot.text(`${side ? "R" : "L"}${total}`, centre, top + scale * (sole.toe - sole.heel) + 14, foot, "center", 700);
  });
}
