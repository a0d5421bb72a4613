// One box that finds tenants, journeys and people.
import { api } from "../api.js";
import { badge, card, detailed, h, heading } from "../dom.js";
import { title } from "../journey-words.js";
import { shortSearch } from "../lists.js";
import { recall } from "../place.js";

/** @typedef {import("../dom.js").Child} Child */
/**
 * @typedef {object} Found
 * @property {import("../context.js").Tenant[]} tenants
 * @property {import("../context.js").Tenant[]} [deletedTenants]
 * @property {{ id: string, kind: string, label: ?string, status: string }[]} journeys
 * @property {{ userId: string, email: string, tenantId: string, tenantName: string }[]} people
 */

const LABEL = "Search tenants, journeys and emails";

export function searchBox() {
  const input = /** @type {HTMLInputElement} */ (
    h("input", { id: "search", type: "search", placeholder: "Search", maxlength: 254, value: recall("search").for })
  );
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = `#/search?${new URLSearchParams({ "search.for": input.value.trim() })}`;
  };
  return h("form.search", { role: "search", onsubmit }, h("label.unseen", { for: "search" }, LABEL), input);
}

/** @param {string} name @param {[href: string, label: string, detail: Child, status?: string][]} hits */
function group(name, hits) {
  const items = hits.map(([href, label, detail, status]) =>
    h("li.head", {}, detailed(h("a", { href }, label), detail), status && badge(status)),
  );
  return hits.length > 0 && card(name, hits.length === 10 && h("small", {}, "The first 10"), h("ul.hits", {}, items));
}

/** @type {import("../context.js").Page} */
export async function search() {
  const query = recall("search").for;
  const advice = "Type part of a tenant's name or slug, an id, or a whole email.";
  if (!query) return heading("Search", advice);
  /** @type {Found} */
  const { tenants, deletedTenants = [], journeys, people } = await api("POST", "/search", { query });

  const groups = [
    group(
      "People",
      people.map((p) => [`#/tenants/${p.tenantId}/users?users.q=${p.userId}`, p.email, `In ${p.tenantName}`]),
    ),
    group(
      "Tenants",
      tenants.map((t) => [`#/tenants/${t.id}`, t.name, t.slug, t.status]),
    ),
    group(
      "Deleted tenants",
      deletedTenants.map((t) => [`#/tenants/${t.id}`, t.name, t.slug, t.status]),
    ),
    group(
      "Journeys",
      journeys.map((j) => [`#/journeys/${j.id}`, title(j), null, j.status]),
    ),
  ];
  return [
    heading("Search", `For “${query}”`),
    groups.some(Boolean) ? groups : card(null, null, h("p.empty", {}, `Nothing matches. ${advice}${shortSearch(query)}`)),
  ];
}
