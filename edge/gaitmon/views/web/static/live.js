// The walk as it goes on: its measures, and the drawings that move.
import { byId, say } from "./dom.js";
import { known } from "./monitor.js";
import { figure, placeOf, showMeasures } from "./pieces.js";
import { drawForce, drawSoles, drawStrides } from "./plots.js";

const FRAME_MS = 30;
const GLANCE = ["speed_mps", "cadence_spm", "stride_cv_pct", "symmetry_index_pct"];
let shownT = 0, drawnAt = 0, drawing = false, stridesDrawn = false;

export function showLiveMeasures({ rows, controls }) {
  say("controls-note", rows.length ? controls : "Measures come after the first steady strides.");
  showMeasures(byId("measures"), rows);
  byId("glance").replaceChildren(...rows.filter((row) => GLANCE.includes(row.key)).slice(0, 3).map((row) => figure(row, placeOf(row))));
}

export function redraw(stridesToo = true) {
  if (stridesToo) stridesDrawn = false;
  if (!drawing && known.view) requestAnimationFrame(draw);
  drawing = Boolean(known.view);
}

// Samples come in batches. Easing towards the newest one makes the scrolling even.
function draw(ms) {
  const behind = (known.samples.at(-1)?.[0] ?? 0) - shownT;
  if (ms - drawnAt < FRAME_MS) return requestAnimationFrame(draw);
  shownT += behind < 0.005 || behind > 1 ? behind : behind * Math.min(1, (ms - drawnAt) / 200);
  drawnAt = ms;
  drawForce(known.walk ? "force" : "fit-force", known, known.view, shownT);
  if (!stridesDrawn) drawStrides(known, known.measures);
  stridesDrawn = true;
  drawSoles(known, known.sole, shownT);
  drawing = false;
  if (behind >= 0.005) redraw(false);
}

const resized = new ResizeObserver(() => redraw());
["strides", "fit-force"].forEach((id) => resized.observe(byId(id)));
matchMedia("(prefers-color-scheme: dark)").onchange = () => redraw();
