// Asks the monitor, and holds what its feed has said. A refusal is thrown in the monitor's words.
import { complain } from "./dom.js";

export const known = { samples: [], contacts: [], strides: [] };

async function request(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("The monitor cannot be reached.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export const sendAtOnce = (path, body) => request(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

// Changes go in the order in which they were made, and a question waits for them.
let lastChange = Promise.resolve();
export function send(path, body = {}) {
  const answer = lastChange.then(() => sendAtOnce(path, body));
  lastChange = answer.catch(() => {});
  return answer;
}

export const ask = (path, fields = {}) => lastChange.then(() => request(`${path}?${new URLSearchParams(fields)}`));

// For a view that asks again and again: an answer that has been overtaken never arrives.
let era = 0;
export function latestOnly() {
  let asked = 0;
  return async (path, fields) => {
    const turn = ++asked, began = era;
    const answer = ask(path, fields);
    await answer.catch(() => {});
    return turn === asked && began === era ? answer : new Promise(() => {});
  };
}
export const dropAnswersUnderWay = () => { era++; };

// Shows a refusal until the next thing that works. Resolves to whether this one did.
export const attempt = (doing) => doing.then(() => "", (error) => error.message).then((refusal) => {
  complain("refusal", refusal);
  return !refusal;
});

// A report has no script of its own, so this page asks the browser to print it.
export async function print(path) {
  await lastChange;
  const tab = open(path);
  if (tab) tab.addEventListener("load", () => { if (tab.document.contentType === "text/html") tab.print(); });
  else location.assign(path);
}
