// Follows the monitor's feed. All the words about the walk come from the monitor.
import { ask, byId, complain, element, say } from "./dom.js";
import { follow } from "./feed.js";
import { drawForce, drawSoles, drawStrides } from "./plots.js";
import { loadWalks, offerLastReport } from "./walks.js";

const FRAME_MS = 30;
const KEPT_S = 8;
const GLANCE = ["cadence_spm", "stride_cv_pct", "symmetry_index_pct"];

const known = { samples: [], contacts: [], strides: [] };
let shownT = 0, drawnAt = 0, drawing = false, stridesDrawn = false, refusal = "";

function showScreen({ tone, lead = "", headline, detail, progress = null, track_record = "", earlier = "", reasons = [], marks = [], chances = [] }) {
  byId("verdict").className = `verdict ${tone}`;
  Object.entries({ lead, headline, detail, earlier, "track-record": track_record }).forEach(([id, text]) => say(id, text));
  Object.assign(byId("progress"), { hidden: progress === null || tone !== "quiet", value: progress ?? 0 });
  byId("reasons").replaceChildren(...reasons.map((reason) => element("li", "", reason)));
  byId("marks").replaceChildren(...marks.map(([mark, meaning]) => element("p", "", element("b", "", mark), element("span", "", meaning))));
  byId("chances").replaceChildren(...chances.map(([name, share, words]) => {
    const bar = element("i");
    bar.style.width = `${100 * share}%`;
    return element("tr", "", element("th", "", name), element("td", "", element("div", "bar", bar)), element("td", "number", words));
  }));
}

function gauge({ position }) {
  const dot = element("i");
  dot.style.left = `${100 * position}%`;
  return element("div", "gauge", position === null ? "" : dot);
}

function showMeasures({ rows, controls }) {
  say("controls-note", rows.length ? controls : "Measures come after the first steady strides.");
  byId("measures").replaceChildren(...rows.map((row) => element("tr", row.flag,
    element("th", "", row.name), element("td", "number value", row.value), element("td", "unit", row.unit),
    ...row.sides.map((side) => element("td", "number side", side)),
    element("td", "scale", row.usual && gauge(row)), element("td", "usual", row.usual), element("td", "place", row.place),
  )));
  byId("glance").replaceChildren(...rows.filter((row) => GLANCE.includes(row.key)).map((row) => element("p", row.flag,
    element("b", "value", row.value), element("small", "", ` ${row.unit}`), element("span", "", row.name),
    element("span", "place", row.place ? `${row.place} range` : "\u00a0"),
  )));
}

function showStatus({ state, words, tally, notices, stride }) {
  document.body.className = { link_lost: "paused", sensor_fault: "faulty" }[state] ?? "";
  byId("state").className = { walking: "moving", sensor_fault: "fault", link_lost: "fault" }[state] ?? "";
  say("state", words);
  say("tally", tally);
  say("stride", stride && `Latest: ${stride}`);
  complain([refusal, ...notices].filter(Boolean).join(" "));
}

function showWalk(walk) {
  say("walk", walk ? `Recording: ${walk.wearer ?? "wearer not named"}` : "No walk is being recorded");
  if (walk?.wearer && document.activeElement !== byId("wearer")) byId("wearer").value = walk.wearer;
  byId("name").hidden = !walk || walk.wearer !== null;
  byId("end").disabled = !walk;
  byId("start").disabled = false;
  byId("last").hidden = true;
  if (!walk) offerLastReport();
}

// Nothing on the page is current any more, and the verdict goes first.
function halt(screen) {
  showScreen(screen);
  document.body.className = "offline";
  byId("state").className = "fault";
  say("state", screen.headline);
  say("walk", "");
  byId("name").hidden = byId("last").hidden = byId("start").disabled = byId("end").disabled = true;
}

function receive({ samples = [], afresh, ...parts }) {
  Object.assign(known, parts);
  const since = samples.length ? samples.at(-1)[0] - KEPT_S : -Infinity;
  known.samples = [...(afresh ? [] : known.samples), ...samples].filter(([t]) => t > since);
  if (parts.disclaimer) say("disclaimer", parts.disclaimer);
  if (parts.status) showStatus(parts.status);
  if (parts.screen) showScreen(parts.screen);
  if (parts.measures) showMeasures(parts.measures);
  if (parts.view) byId("soles-card").hidden = parts.view.kind !== "vgrf";
  if ("walk" in parts) showWalk(parts.walk);
  if (parts.halt) halt(parts.halt);
  redraw(Boolean(parts.strides || parts.view));
}

function redraw(stridesToo = true) {
  if (stridesToo) stridesDrawn = false;
  if (!drawing && known.view) requestAnimationFrame(draw);
  drawing = Boolean(known.view);
}

// Samples come in batches. Easing towards the newest one makes the scrolling even.
function draw(ms) {
  const behind = (known.samples.at(-1)?.[0] ?? 0) - shownT;
  if (ms - drawnAt < FRAME_MS) return requestAnimationFrame(draw);
  shownT += behind < 0.005 || behind > 1 ? behind : behind * Math.min(1, (ms - drawnAt) / 160);
  drawnAt = ms;
  drawForce(known, known.view, shownT);
  if (!stridesDrawn) drawStrides(known, known.view);
  stridesDrawn = true;
  drawSoles(known, known.sole, shownT);
  drawing = false;
  if (behind >= 0.005) redraw(false);
}

for (const action of ["start", "end", "name"]) {
  byId(action).onclick = async () => {
    refusal = await ask(`/walk/${action}`, { wearer: byId("wearer").value }).then(() => "", (error) => error.message);
    complain(refusal);
  };
}
byId("controls").onsubmit = (event) => {
  event.preventDefault();
  if (!byId("name").hidden) byId("name").click();
};

function route() {
  const past = location.hash === "#walks";
  byId("live-view").hidden = past;
  byId("walks-view").hidden = !past;
  document.querySelectorAll("nav a").forEach((link, i) => { link.ariaCurrent = i === Number(past) ? "page" : null; });
  loadWalks();
  redraw();
}
addEventListener("hashchange", route);
new ResizeObserver(() => redraw()).observe(byId("strides"));
matchMedia("(prefers-color-scheme: dark)").onchange = () => redraw();
route();
follow(receive);
