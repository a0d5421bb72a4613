// Forms and dialogs. A form stays as it was typed when it shows an error.
import { fill, h, row, toast } from "./dom.js";
import { resumeDraft } from "./drafts.js";
import { renamed } from "./plain.js";
import { t } from "./words.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {Record<string, *>} Values A form's values, nested as the API takes them. */

/**
 * @typedef {object} Field
 * @property {string} name The API's field, with dots for nesting.
 * @property {string} label
 * @property {"text" | "email" | "password" | "number" | "date" | "search" | "checkbox" | "textarea" | "list"} [type]
 * @property {string | number | boolean | string[] | null} [value]
 * @property {Record<string, string>} [options] Labels by value, for a choice.
 * @property {string} [hint]
 * @property {boolean} [required]
 * @property {string} [autocomplete]
 * @property {(values: Values) => boolean} [when] Hides the field, and leaves it out, unless this holds.
 */

let nextId = 0;

/** @param {string} name @param {string} [label] @returns {Field} */
export const newPassword = (name, label = t("field.password")) =>
  ({ name, label, type: "password", required: true, autocomplete: "new-password", hint: t("field.password.hint") });

const held = (input) => (input.type === "checkbox" ? input.checked : input.value);

/** @param {Field} field */
function control(field) {
  const id = `field-${nextId++}`;
  const common = { id, name: field.name, required: field.required, "aria-describedby": field.hint && `${id}-hint` };
  let input;
  if (field.options) input = h("select", common, Object.entries(field.options).map(([value, label]) => h("option", { value }, label)));
  else if (field.type === "textarea") input = h("textarea", { ...common, spellcheck: "false" });
  // The browser's own check of an email refuses international addresses, so the API's is the only one.
  else input = h("input", { ...common, autocomplete: field.autocomplete ?? "off", inputmode: field.type === "email" && "email",
    type: ["list", "email"].includes(field.type) ? "text" : field.type ?? "text" });
  if (field.type === "checkbox") input.checked = Boolean(field.value);
  else if (field.value != null) input.value = Array.isArray(field.value) ? field.value.join(", ") : field.value;
  const label = h("label", { for: id }, field.label);
  const hint = field.hint && h("small", { id: `${id}-hint` }, field.hint);
  return { field, input, first: held(input), box: field.type === "checkbox" ? h("div.field.check", {}, input, label, hint) : h("div.field", {}, label, input, hint) };
}

/** @param {ReturnType<typeof control>[]} controls @returns {Values} */
function read(controls, all = false) {
  const values = {};
  for (const { field, input } of controls) {
    if (!all && field.when && !field.when(values)) continue;
    const path = field.name.split(".");
    const last = path.pop();
    const parent = path.reduce((object, key) => (object[key] ??= {}), values);
    if (field.type === "checkbox") parent[last] = input.checked;
    else if (field.type === "list") parent[last] = input.value.split(/[\s,]+/).filter(Boolean);
    else if (field.type === "number") parent[last] = input.value === "" ? null : Number(input.value);
    else parent[last] = input.value;
  }
  return values;
}

/**
 * @param {Field[]} fields
 * @param {string} label The submit button's.
 * @param {(values: Values, changes: Values) => Promise<void> | void} submit changes has only the fields that were changed, so that an older tab undoes nothing.
 * @param {{ tag?: string, button?: string, beside?: Child, title?: string }} [look]
 * @returns {HTMLFormElement}
 */
export function form(fields, label, submit, { tag = "form", button = "button.primary", beside, title } = {}) {
  const controls = fields.map(control);
  const problem = h("div", { id: `problem-${nextId++}`, role: "alert", hidden: true });
  const send = h(button, { type: "submit", onclick: (event) => isRepeat(event) && event.preventDefault() }, label);
  const showRelevant = () => controls.forEach(({ field, input, box }) => {
    box.hidden = input.disabled = Boolean(field.when) && !field.when(read(controls));
  });
  const edited = () => controls.filter(({ input, first }) => !input.disabled && held(input) !== first);
  const element = h(tag, {
    oninput: showRelevant,
    onsubmit(event) {
      event.preventDefault();
      problem.hidden = true;
      controls.forEach(({ input }) => ["aria-invalid", "aria-errormessage"].forEach((name) => input.removeAttribute(name)));
      whileBusy(send, () => submit(read(controls), read(edited(), true)), (error) => {
        fill(problem, h("p.notice.bad", {}, withLabels(error, fields), journeyLink(error))).hidden = false;
        const blamed = controls.find(({ field, input }) => field.name === error.field && !input.disabled);
        if (!blamed) {
          send.parentElement.before(problem);
          return problem.scrollIntoView({ block: "nearest" });
        }
        blamed.box.after(problem);
        blamed.input.setAttribute("aria-invalid", "true");
        blamed.input.setAttribute("aria-errormessage", problem.id);
        blamed.input.focus();
      });
    },
  }, controls.map(({ box }) => box), problem, row(send, beside));
  const typed = () => Object.fromEntries(edited().filter(({ field }) => field.type !== "password").map(({ field, input }) => [field.name, held(input)]));
  const draft = resumeDraft(element, title ?? `${label}: ${fields[0]?.label}`, typed);
  for (const { field, input } of controls) {
    if (Object.hasOwn(draft, field.name)) input[input.type === "checkbox" ? "checked" : "value"] = draft[field.name];
  }
  showRelevant();
  return element;
}

/** Leads to the journey that a failure is about. Only the console has a page for it. @param {{ journey?: string }} error */
const journeyLink = ({ journey }) => journey && document.querySelector(".frame") &&
  [" ", h("a", { href: `#/journeys/${journey}` }, "See its steps")];

/** Returns a refusal with the form's labels in place of the API's names. A name that is also a word counts only as the subject. */
function withLabels(error, fields) {
  const labels = Object.fromEntries(fields.map(({ name, label }) => [name, `“${label.replace(" (optional)", "")}”`]));
  const subject = Object.hasOwn(labels, error.field) && error.message.startsWith(`${error.field} `);
  const message = subject ? labels[error.field] + error.message.slice(error.field.length) : error.message;
  return renamed(message, Object.fromEntries(Object.entries(labels).filter(([name]) => /[A-Z.]/.test(name))));
}

/** The second click of a double click may land on whatever the first has brought there, such as the next row's button. */
const isRepeat = (event) => event.detail > 1;

/** A form that fills the width of a page that stands alone. @param {Field[]} fields @param {string} label @param {(values: Values) => Promise<void> | void} submit */
export const soloForm = (fields, label, submit) => form(fields, label, submit, { button: "button.primary.wide" });

/**
 * Ignores clicks while work runs. A disabled button would lose the keyboard's focus.
 * @param {HTMLElement} element @param {() => Promise<void> | void} work @param {(error: Error & { field?: string }) => void} failed
 */
async function whileBusy(element, work, failed) {
  if (element.hasAttribute("aria-busy")) return;
  element.setAttribute("aria-busy", "true");
  try {
    await work();
  } catch (error) {
    failed(error);
  } finally {
    element.removeAttribute("aria-busy");
  }
}

/**
 * @param {string} label
 * @param {() => Promise<void> | void} work
 * @param {{ kind?: "primary" | "danger", disabled?: boolean, repeats?: boolean }} [look] One that repeats takes each of several quick clicks.
 */
export function button(label, work, { kind = "", disabled = false, repeats = false } = {}) {
  const element = h(`button.${kind}`, { type: "button", disabled, onclick: (event) => (repeats || !isRepeat(event)) && whileBusy(element, work, (error) => toast([error.message, journeyLink(error)], "bad", element)) }, label);
  return element;
}

/** @param {string} title @param {(close: () => void) => Child} content */
export function dialog(title, content) {
  const element = h("dialog", { "aria-label": title, onclose: () => element.remove() });
  document.body.append(fill(element, h("h2", {}, title), content(() => element.close())));
  element.showModal();
  return element;
}

/**
 * Asks for a form's values, or with no fields for a confirmation, and closes once submit has succeeded.
 * @param {string} title @param {Child} about @param {Field[]} fields @param {string} label @param {(values: Values, changes: Values) => Promise<void> | void} submit
 */
export function ask(title, about, fields, label, submit) {
  const element = dialog(title, (close) => [about && h("div.about.muted", {}, about), form(fields, label, async (values, changes) => {
    await submit(values, changes);
    close();
  }, { title, beside: button(t("page.cancel"), close) })]);
  // After Back or a link, the question would stand over a page that it is not about.
  addEventListener("hashchange", () => element.close(), { once: true });
}

/**
 * Asks once more within a form's submit, if there is a warning. Unless the answer is yes, the form stays open.
 * @param {string} title @param {Child} warning @param {string} label @returns {Promise<void>}
 */
export async function confirmFirst(title, warning, label) {
  if (!warning) return;
  const agreed = await new Promise((resolve) => {
    ask(title, warning, [], label, () => resolve(true));
    document.body.lastElementChild.addEventListener("close", () => resolve(false));
  });
  if (!agreed) throw new Error("Nothing was saved.");
}

/** @param {HTMLElement} shown */
export async function copyText(shown) {
  getSelection().selectAllChildren(shown);
  await navigator.clipboard?.writeText(shown.textContent);
  toast(t(navigator.clipboard ? "page.copied" : "page.selected"), "good", shown);
}

/** Shows a value that cannot be seen again. @param {string} title @param {string} about @param {string} value @param {Child} [more] */
export function showOnce(title, about, value, more) {
  const shown = h("pre", {}, value);
  dialog(title, (close) => [h("p", {}, about), shown, more, row(button(t("page.copy"), () => copyText(shown), { kind: "primary" }), button(t("page.done"), close))]);
}
