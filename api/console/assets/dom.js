// Building blocks. Text only ever enters a page as a text node, so markup in it stays text.
import { statusName } from "./plain.js";
import { t } from "./words.js";

export { words } from "./plain.js";

/** @typedef {Node | string | number | false | null | undefined | Child[]} Child */
/** @typedef {"good" | "warn" | "bad" | ""} Tone */

/**
 * Makes an element. A tag may carry classes, as in "p.muted". Attributes named on… are listeners.
 * @param {string} tag
 * @param {Record<string, string | number | boolean | null | undefined | EventListener>} [attributes]
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : String(value));
  }
  return fill(element, children);
}

/**
 * Replaces an element's children.
 * @param {HTMLElement} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** @param {Tone} tone @param {...Child} children */
export const notice = (tone, ...children) => h(`p.notice.${tone}`, { role: tone === "bad" ? "alert" : "status" }, children);

/** @type {[Tone, RegExp][]} */
const TONES = [
  ["good", /^(ACTIVE|COMPLETED|REDEEMED|DELIVERED|SUCCESS|UP|VERIFIED|ENABLED)$/],
  ["warn", /^(PENDING.*|IN_FLIGHT|QUEUED|RUNNING|PAUSED|GRACE|RECOVERY|INVITED|REQUIRED|NOT_SIGNED_IN_YET)$/],
  ["bad", /^(SUSPENDED|ORPHANED|FAILED|FAILURE|EXPIRED|INVALID|BLOCKED|MISSING|DOWN)$/],
];

/** @param {string} status */
export const badge = (status) => h(`span.badge.${TONES.find(([, pattern]) => pattern.test(status))?.[0] ?? ""}`, {}, statusName(status));

/** @param {?string} iso */
export const when = (iso) =>
  iso ? h("time", { datetime: iso, title: iso }, new Date(iso).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })) : "—";

/** @param {?string} text */
export const code = (text) => (text ? h("code", {}, text) : "—");

/** A line with a smaller one below it. @param {Child} main @param {Child} detail */
export const detailed = (main, detail) => h("div", {}, main, detail && h("small", {}, detail));

/** @param {...Child} children */
export const row = (...children) => h("div.row", {}, children);

/** A page's heading. @param {Child} title @param {Child} [about] @param {...Child} actions */
export const heading = (title, about, ...actions) =>
  h("header.head", {}, h("div", {}, h("h1", { tabindex: -1 }, title), about && h("p.muted", {}, about)), row(actions));

/** @param {?string} title @param {Child} actions @param {...Child} children */
export const card = (title, actions, ...children) =>
  h("section.card", {}, title && h("div.head", {}, h("h2", {}, title), row(actions)), children);

/** @param {Record<string, Child>} entries */
export const facts = (entries) =>
  h("dl", {}, Object.entries(entries).map(([name, value]) => [h("dt", {}, name), h("dd", {}, value ?? "—")]));

/** @param {string} base @param {Record<string, string>} labels by path @param {string} current */
export const tabs = (base, labels, current) =>
  h("nav.tabs", { "aria-label": "Sections" },
    Object.entries(labels).map(([path, label]) => h("a", { href: `${base}/${path}`, "aria-current": path === current && "page" }, label)));

/** A part of a page that may take long, so the page does not wait for it. @param {Promise<Child>} content @param {string} meanwhile */
export function later(content, meanwhile) {
  const box = h("div", { "aria-busy": "true" }, h("p.muted", {}, meanwhile));
  content.catch((error) => notice("bad", error.message)).then((child) => fill(box, child).removeAttribute("aria-busy"));
  return box;
}

/** One line of a checklist or a timeline. @param {Tone} tone @param {Child} main @param {Child} detail @param {Child} [end] */
export function step(tone, main, detail, end) {
  const [sign, meaning] = { good: ["✓", "Done"], warn: ["•", "Open"], bad: ["!", "Failed"], skipped: ["–", "Skipped"] }[tone];
  return h("li", {}, h(`span.mark.${tone}`, { role: "img", "aria-label": meaning }, sign), detailed(main, detail), h("div", {}, end));
}

export const BRAND = document.body.dataset.brand;

export const help = () => document.body.dataset.support && h("a", { href: document.body.dataset.support }, t("page.help"));

/** Shows a page that stands alone. @param {string} title @param {Child} about @param {...Child} children */
export function solo(title, about, ...children) {
  document.title = `${title} · ${BRAND}`;
  const main = h("main.solo", {}, h("p.brand", {}, BRAND),
    h("section.card", {}, h("h1", { tabindex: -1 }, title), about && h("p.muted", {}, about), children), help() && h("p.aside", {}, help()));
  fill(document.body, main);
  (main.querySelector("input:not(details *)") ?? main.querySelector("h1")).focus();
  return main;
}

/** Says for a moment how an action went. @param {Child} message @param {Tone} [tone] */
export function toast(message, tone = "good", near = document.body) {
  document.querySelector(".toast")?.remove();
  const element = h("div.toast", {}, notice(tone, message));
  (near.closest("dialog[open]") ?? document.body).append(element);
  setTimeout(() => element.remove(), tone === "good" ? 4000 : 12000);
  // On another page, a failure would seem to be about that one.
  if (tone === "bad") addEventListener("hashchange", () => element.remove(), { once: true });
}
