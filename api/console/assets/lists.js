// Tables that page through one of the API's lists.
import { api } from "./api.js";
import { fill, h, notice } from "./dom.js";
import { button, form } from "./forms.js";
import { recall, remember } from "./place.js";

/** @typedef {import("./dom.js").Child} Child */
/** @template T @typedef {Record<string, (item: T) => Child>} Columns Cells by heading. The heading "" holds actions. */

const PAGE = 20;

export const shortSearch = (typed = "") => (typed && [...typed].length < 3 ? " Among very many tenants, one or two letters find only the names that begin with them." : "");

/** The query of a list that grows with the deployment, where a count of all its rows would cost more than its page. */
export const LONG = { countUpTo: "500" };

/** Only a cell with so long a word may break within words. */
const hasLongWord = (node) => (node.nodeType === Node.TEXT_NODE ? /\S{33}/.test(node.data) : [...node.childNodes].some(hasLongWord));

/** @param {string} label @param {Child} content */
function cell(label, content) {
  const element = h("td", { "data-label": label }, content);
  element.classList.toggle("long", hasLongWord(element));
  return element;
}

/** Labels by sort and direction. */
export const ORDERS = { "": "Newest first", "createdAt asc": "Oldest first" };

/** @template T @param {Columns<T>} columns @param {T} item */
export const tableRow = (columns, item) =>
  h("tr", {}, Object.entries(columns).map(([label, draw]) => cell(label, draw(item))));

/**
 * @template T
 * @param {string} path
 * @param {Columns<T>} columns
 * @param {string} empty What to say when there is nothing.
 * @param {{ query?: Record<string, string>, filters?: import("./forms.js").Field[], search?: string, orders?: ?Record<string, string>, place?: string, toQuery?: (chosen: Record<string, string>) => Record<string, string>, note?: (answer: object) => Child }} [options] With null for orders, the list has one order of its own. place is the name under which its page and filters are remembered.
 * @returns {Promise<Child>}
 */
export async function list(path, columns, empty, { query = {}, filters, search, orders = ORDERS, place, toQuery = (chosen) => chosen, note = () => null } = {}) {
  const box = h("div");
  const name = place ?? path.split("/").pop();
  let { offset: first = 0, ...chosen } = recall(name);
  let total = 0;
  /** @param {number} offset */
  async function load(offset) {
    const { order, ...wanted } = { ...query, ...toQuery(chosen) };
    const [sort, sortDirection] = (order || query.order || "createdAt desc").split(" ");
    const filled = Object.entries({ ...wanted, ...(orders && { sort, sortDirection }) }).filter(([, value]) => value);
    const answer = await api("GET", `${path}?${new URLSearchParams([...filled, ["limit", PAGE], ["offset", offset]])}`);
    const { data, pagination, names } = answer;
    ({ total } = pagination);
    if (!data.length && offset > 0) return load(Math.max(0, Math.min(offset - PAGE, Math.floor(pagination.total / PAGE) * PAGE)));
    if (!data.length) return fill(box, note(answer), h("p.empty", {}, Object.values(chosen).some(Boolean) ? `Nothing matches these filters.${["/tenants", "/journeys", "/invitations"].includes(path) ? shortSearch(chosen.q) : ""}` : empty));
    const headings = Object.keys(columns).map((label) => h("th", { scope: "col" }, label || h("span.unseen", {}, "Actions")));
    return fill(box, note(answer),
      h("table", {}, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, data.map((item) => tableRow(columns, { ...item, names })))),
      pagination.total > PAGE && h("div.row.pager", {}, `${offset + 1}–${offset + data.length} of ${pagination.totalIsMinimum ? "at least " : ""}${total.toLocaleString()}`,
        button("Previous", () => turn(Math.max(0, offset - PAGE)), { disabled: offset === 0, repeats: true }),
        button("Next", () => turn(offset + PAGE), { disabled: !pagination.hasMore, repeats: true })));
  }
  const reload = (offset) => load(offset).catch((error) => fill(box, notice("bad", error.message)));
  const turn = async (offset) => {
    const pressed = box.querySelector(".pager :focus")?.textContent;
    remember(name, { ...chosen, offset });
    await reload(offset);
    const pager = [...box.querySelectorAll(".pager :enabled")];
    if (pressed) (pager.find((e) => e.textContent === pressed) ?? pager[0])?.focus();
  };
  await reload(Number(first) || 0);
  const apply = async (values) => {
    chosen = values;
    await turn(0);
  };
  const fields = orders && (filters || total > 5 || Object.values(chosen).some(Boolean)) &&
    [...(search ? [{ name: "q", label: search, type: "search" }] : []), ...(filters ?? []), { name: "order", label: "Order", options: orders }];
  return [fields && form(fields.map((field) => ({ ...field, value: chosen[field.name] })), "Filter", apply, { tag: "form.filters", button: "button" }), box];
}
