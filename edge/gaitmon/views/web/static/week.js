// A week at a glance. The monitor draws it, as it does for the report.
import { byId } from "./dom.js";
import { attempt, known, latestOnly, print } from "./monitor.js";
import { offerWearers } from "./walks.js";

const REFRESH_MS = 60_000;
const askWeek = latestOnly();
let shown = {};

// Without `of`, it is the wearer whom the monitor takes to be meant.
export function showWeek(fields = {}) {
  attempt(askWeek("/week", fields).then((week) => {
    shown = week;
    byId("week-wearer").hidden = known.mode.patient;
    offerWearers(byId("week-wearer"), week.wearers, week.wearer, "Not named");
    // The monitor has escaped whatever users typed, and the page's policy lets no inline script run.
    byId("week").innerHTML = week.html;
    byId("week-after").disabled = !week.later;
  }));
}

const until = (last_day) => ({ of: shown.wearer ?? "", last_day });
byId("week-wearer").onchange = () => showWeek({ of: byId("week-wearer").value });
byId("week-before").onclick = () => showWeek(until(shown.earlier));
byId("week-after").onclick = () => showWeek(until(shown.later));
byId("week-print").onclick = () => print(`/week/report?${new URLSearchParams(until(shown.last_day))}`);
setInterval(() => { if (!byId("week-view").hidden && shown.is_current) showWeek(until("")); }, REFRESH_MS);
