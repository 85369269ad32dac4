// Stays connected to the monitor. Not an EventSource, which cannot tell why it was refused,
// and never notices a network that has silently gone.

// Longer than the feed's own silence, after which it says so itself.
const SILENCE_MS = 4000;
const RETRY_MS = 1000;

async function listen(connection, receive) {
  const watch = () => setTimeout(() => connection.abort(), SILENCE_MS);
  let timer = watch(), unfinished = "";
  const response = await fetch("/events", { signal: connection.signal });
  if (!response.ok) return response.text();
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let piece; !(piece = await reader.read()).done;) {
    clearTimeout(timer);
    timer = watch();
    const events = (unfinished + piece.value).split("\n\n");
    unfinished = events.pop();
    events.forEach((event) => receive(JSON.parse(event.slice("data: ".length))));
  }
  return "";
}

export async function follow(receive) {
  let connection, stopped = false;
  // A sleeping phone runs no timers, so what it showed last may be long out of date.
  document.addEventListener("visibilitychange", () => { if (!document.hidden) connection.abort(); });
  for (;;) {
    connection = new AbortController();
    const refusal = await listen(connection, (message) => {
      stopped = message.last;
      receive(message);
    }).catch(() => "");
    const detail = refusal || "Trying to reach the monitor again";
    if (refusal || !stopped) receive({ halt: { tone: "fault", headline: "Not connected", detail } });
    if (!connection.signal.aborted) await new Promise((wake) => setTimeout(wake, RETRY_MS));
  }
}
