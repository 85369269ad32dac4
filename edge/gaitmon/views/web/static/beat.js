// The beat. One period of sound is looped by the sound card, so no busy script can make it late.
import { byId, say } from "./dom.js";
import { attempt, known, sendAtOnce } from "./monitor.js";

// Low enough for ears that have lost the high notes, and high enough for a phone's speaker.
const PITCH_HZ = 880;
const CLICK_S = 0.08;
const DOUBLE_TAP_MS = 1000;
let audio = null, sounding = null, soundingSpm = null, stopAsked = false, stoppedAt = -Infinity;

function play(tempoSpm) {
  const period = audio.createBuffer(1, Math.round(audio.sampleRate * 60 / tempoSpm), audio.sampleRate);
  const wave = period.getChannelData(0);
  for (let i = 0, t = 0; t < CLICK_S; t = ++i / audio.sampleRate) {
    wave[i] = Math.sin(2 * Math.PI * PITCH_HZ * t) * Math.min(1, t / 0.002) * (1 - t / CLICK_S);
  }
  const source = new AudioBufferSourceNode(audio, { buffer: period, loop: true });
  source.connect(audio.destination);
  source.start();
  return source;
}

export function showBeat() {
  if (known.cue === "page" && !audio) {
    audio = new AudioContext();
    audio.onstatechange = showBeat;
  }
  if (!known.beat) stopAsked = false;
  const tempoSpm = stopAsked ? null : known.beat;
  byId("cue-caveat").hidden = !known.cue;
  byId("allow-sound").hidden = known.cue !== "page" || audio.state === "running";
  // On the patient's screen one button does both, so that nothing moves under a finger.
  byId("stop-beat").hidden = !known.beat;
  byId("patient-metronome").hidden = !known.cue;
  byId("patient-metronome").className = known.beat ? "primary" : "";
  say("patient-metronome", known.beat ? "Stop the beat" : "Start the beat");
  if (known.beat) {
    say("tempo", `${Math.round(known.beat)} a minute`);
    byId("stop-beat").style.setProperty("--period", `${60 / known.beat}s`);
  }
  if (known.cue !== "page" || tempoSpm === soundingSpm) return;
  sounding?.stop();
  sounding = tempoSpm ? play(tempoSpm) : null;
  soundingSpm = tempoSpm;
}

const start = () => attempt(sendAtOnce("/beat", { on: true }));

// This page falls silent first, whether or not the monitor can be reached.
function stop() {
  stopAsked = true;
  stoppedAt = performance.now();
  showBeat();
  attempt(sendAtOnce("/beat", { on: false })).then(() => setTimeout(() => { stopAsked = false; }, DOUBLE_TAP_MS));
}

byId("stop-beat").onclick = stop;
byId("metronome").onclick = start;
// A second tap on "Stop" must not start it again.
byId("patient-metronome").onclick = () => known.beat ? stop() : performance.now() - stoppedAt > DOUBLE_TAP_MS && start();
addEventListener("keydown", (event) => { if (event.key === "Escape" && known.beat) stop(); });
// A browser keeps a page silent until it has been touched.
addEventListener("click", () => audio?.resume());
