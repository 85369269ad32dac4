// Picks a wearer from those known, or adds one. A name like a known one is never added by accident.
import { button, element } from "./dom.js";
import { latestOnly } from "./monitor.js";

export function wearerPicker(id, pick) {
  const ask = latestOnly();
  const field = Object.assign(element("input"), { id, type: "search", maxLength: 100, autocomplete: "off", placeholder: "Find or add a name or code", ariaLabel: "Wearer" });
  const list = element("div", "names");
  list.dataset.private = "";
  const choice = (name) => button("name", name, () => pick(name));

  async function offer() {
    const { name, is_known, similar, matching, refusal } = await ask("/wearers", { like: field.value }).catch((error) => ({ refusal: error.message }));
    if (refusal) return list.replaceChildren(element("p", "timing", refusal));
    const doubt = similar.length && !is_known ? [element("p", "timing", "A name like this is already known. Is it the same person?")] : [];
    const addition = name && !is_known ? [button("add", doubt.length ? `No, add “${name}” as someone new` : `Add “${name}”`, () => pick(name))] : [];
    const others = matching.filter((other) => !similar.includes(other));
    const offers = [...doubt, ...(is_known ? [name] : []).map(choice), ...similar.map(choice), ...others.map(choice), ...addition];
    list.replaceChildren(...offers.length ? offers : [element("p", "note", "Nobody is known yet. Type a name to add the first.")]);
    return is_known || !(similar.length || others.length) ? name : null;
  }

  field.oninput = offer;
  field.onkeydown = async (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    const certain = await offer();
    if (certain) pick(certain);
  };
  return {
    node: element("div", "picker", field, list),
    reset() {
      field.value = "";
      list.replaceChildren();
      offer();
    },
  };
}
