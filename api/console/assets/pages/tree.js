// The tree of tenants, and the ways to add to it and take from it.
import { api, path } from "../api.js";
import { changed, isOperator, plans } from "../context.js";
import { badge, detailed, h, row, toast, when } from "../dom.js";
import { ask, button, showOnce } from "../forms.js";
import { counted, holdings } from "../holdings.js";
import { list, LONG, ORDERS, tableRow } from "../lists.js";
import { statusName } from "../plain.js";
import { asOptions } from "../plans.js";
import { databaseFields } from "./hosting.js";
import { planCell } from "./plan.js";

/** @typedef {import("../context.js").Tenant} Tenant */

/** @param {number} depth @returns {import("../lists.js").Columns<Tenant>} */
const columns = (depth) => ({
  Tenant: (t) => branch(t, depth),
  Status: (t) => (t.status === "DELETED" ? row(badge(t.status), deletedButtons(t)) : badge(t.status)),
  ...(plans.length > 0 && { Plan: planCell }),
  Owner: (t) => t.ownerEmail,
  Created: (t) => when(t.createdAt),
});

/** @param {Tenant} t */
async function restore(t) {
  const { status } = await api("POST", path`/tenants/${t.id}/restore`);
  changed(`${t.name} is restored${status === "SUSPENDED" ? ", and still suspended" : ""}.`);
}

/** @param {Tenant} t */
export const deletedButtons = (t) => [button("Restore", () => restore(t)), button("Purge", () => askToDelete(t), { kind: "danger" })];

/** Says how a tenant stands, by the server's answer. @param {Tenant} t */
export const standing = (t) => (t.status === "PENDING_VERIFICATION" ? `${t.name} waits for its owner to accept.` : `${t.name} is ${statusName(t.status).toLowerCase()}.`);

/** A tenant's name, with a button that unfolds its subtenants below it. @param {Tenant} t @param {number} depth */
function branch(t, depth) {
  if (t.status === "DELETED") return detailed(h("a", { href: `#/tenants/${t.id}` }, t.name), t.slug);
  const toggle = button("▸", async () => {
    const own = toggle.closest("tr");
    const unfold = toggle.ariaExpanded !== "true";
    if (unfold) {
      const { data, pagination } = await api("GET", path`/tenants/${t.id}/children?limit=100`);
      if (!data.length || pagination.hasMore) toast(data.length ? `These are the first 100. Open ${t.name} for the rest.` : `${t.name} has no subtenants.`);
      own.after(...data.map((child) => Object.assign(tableRow(columns(depth + 1), child), { depth: depth + 1 })));
    } else {
      while (own.nextSibling?.depth > depth) own.nextSibling.remove();
    }
    Object.assign(toggle, { ariaExpanded: String(unfold), textContent: unfold ? "▾" : "▸" });
  });
  Object.assign(toggle, { ariaExpanded: "false", ariaLabel: `Subtenants of ${t.name}` });
  const cell = h("div.branch", {}, toggle, detailed(h("a", { href: `#/tenants/${t.id}` }, t.name), t.slug));
  cell.style.setProperty("--depth", depth);
  return cell;
}

/** @param {?string} parentId @param {import("../forms.js").Field[]} [filters] */
export const tree = (parentId, filters) =>
  list("/tenants", columns(0), parentId ? "No subtenants yet." : "No tenants yet. Create one, or invite its owner.", { query: { ...LONG, parentTenantId: parentId }, filters, search: "Search by name or slug",
    toQuery: (chosen) => ({ ...chosen, everyLevel: chosen.status && "true", includeDeleted: chosen.q && "true" }),
    orders: { ...ORDERS, "name asc": "By name", "slug asc": "By slug", "updatedAt desc": "Last changed" } });

/** @param {string} link */
export const showLink = (link) => showOnce("Hand over this link", "Whoever opens it chooses the account's password. It is shown only now.", link);

/** @param {?string} parentId @param {Awaited<ReturnType<import("./availability.js").availabilityBelow>>} journeys */
export function newTenantButtons(parentId, { create, invite }) {
  const what = parentId ? "subtenant" : "tenant";
  const start = (verb, mode, about) => async () => ask(`${verb} a ${what}`, about, [
    { name: "name", label: "Name", required: true },
    { name: "slug", label: "Slug", required: true, hint: "Letters, digits and hyphens. It becomes part of the tenant's addresses, and cannot change." },
    { name: "owner.email", label: "Owner's email", type: "email", required: true },
    { name: "owner.displayName", label: "Owner's name (optional)" },
    ...(isOperator() ? await databaseFields(parentId) : []),
    ...(isOperator() ? [{ name: "schemaName", label: "Existing schema (optional)", hint: "For a customer whose tables are in the workload database already. It is never dropped." }] : []),
    ...(plans.length > 0 && !parentId ? [{ name: "plan", label: "Plan", options: { "": "What a new customer gets", ...asOptions(plans) } }] : []),
  ], verb, async ({ schemaName, database, ...values }) => {
    const { tenant, delivery } = await api("POST", "/tenants", { ...values, ...(schemaName && { schemaName }), ...(database && { database }), parentTenantId: parentId, ownerDelivery: { mode } });
    const mailed = { DELIVERED: `The invitation is on its way to ${tenant.ownerEmail}.`, QUEUED: `The mail to ${tenant.ownerEmail} has not left yet. It is tried again.` };
    changed(mailed[delivery.status] ?? standing(tenant));
    if (delivery.manualActivationLink) showLink(delivery.manualActivationLink);
  });
  return [
    button(`Invite ${what}`, start("Invite", "email", "The owner gets a mail. The tenant holds its place until they accept."), { disabled: !invite.enabled }),
    button(`Create ${what}`, start("Create", "none", "The tenant is active at once, and you get a link to hand to its owner."), { kind: "primary", disabled: !create.enabled }),
  ];
}

/** @param {Tenant} t */
export async function askToDelete(t) {
  const deleted = t.status === "DELETED";
  const pending = !deleted && (await api("GET", path`/tenants/${t.id}`)).awaitsOwner;
  const has = await holdings(t.id, ["user", "domain", "client", "provider", "webhook", "secret"]);
  const { subtenants, deletedSubtenants } = await api("GET", path`/tenants/${t.id}/holdings`);
  if (subtenants > 0) throw new Error(`${t.name} has ${counted(subtenants, "subtenant")}. Delete what is below it first.`);
  const stranded = deletedSubtenants ? ` Its ${counted(deletedSubtenants, "deleted subtenant")} can then never be restored.` : "";
  const kept = t.adoptedSchema ? ` Its adopted schema ${t.adoptedSchema} stays, with its tables.` : "";
  ask(`${deleted ? "Purge" : "Delete"} ${t.name}?`,
    deleted ? `This removes ${kept ? "it" : "its schema"} for good, with ${has}. It frees its slug.${kept}${stranded}`
      : pending ? `This revokes its owner's invitation, and removes it for good, with ${has}. It frees its slug.${kept}`
      : `It has ${has}. Its people can no longer sign in, and its place under the quota is freed. It can be restored until it is purged, but without its custom domains, endpoints, API keys and directory tokens, and with its webhooks disabled.`, [
      ...(deleted || pending ? [] : [{ name: "purge", label: "Also purge it", type: "checkbox", hint: `Removes its ${kept ? "" : "schema, "}secrets and users, and frees its slug.${kept}${stranded}` }]),
      { name: "slug", label: `Type ${t.slug} to confirm`, required: true },
    ], deleted ? "Purge" : "Delete", async ({ purge = deleted, slug }) => {
      if (slug.trim() !== t.slug) throw Object.assign(new Error("That is not this tenant's slug."), { field: "slug" });
      await api("DELETE", path`/tenants/${t.id}?purge=${purge}`).catch((error) => {
        if (purge) changed(); // A purge that fails has still deleted the tenant.
        if (purge && !deleted && error.journey && error.status === 500) error.message = `${t.name} is deleted, but its purge is stuck. ${error.message}`;
        throw error;
      });
      if (location.hash.includes(t.id)) location.hash = "#/tenants";
      changed(`${t.name} is ${purge ? "purged" : pending ? "removed for good" : "deleted"}.${purge || pending ? kept : ""}`);
    });
}
