// A tenant's groups, and one group with its members.
import { ApiError, api, path } from "../api.js";
import { changed } from "../context.js";
import { card, detailed, facts, h, notice, row } from "../dom.js";
import { ask, button, confirmFirst } from "../forms.js";
import { list } from "../lists.js";
import { isSelf, ownAdminRole, ownGroupWarning } from "../lockout.js";
import { seatWarnings } from "../plans.js";
import { mergeRoles, roleChoice } from "../roles.js";
import { linkInTab } from "../tab-links.js";
import { removeButton } from "./hosts.js";

/** @typedef {import("../context.js").Tenant} Tenant */
/** @typedef {import("./users.js").User} User */
/** @typedef {{ id: string, name: string, roles: string[], memberCount: number, directoryId: ?string, granting: boolean }} Group */

/** @param {Group} g */
const keeper = (g) => (g.directoryId ? "A directory" : "Admins");

/** @param {Tenant} t @param {string} address The list's. */
async function create(t, address) {
  const roles = await roleChoice(t);
  const fields = [{ name: "name", label: "Name", required: true }, ...roles.fields([])];
  ask("Create a group", "Members have the group's roles for as long as they are in the group.", fields, "Create", async (values) => {
    await api("POST", address, roles.read(values));
    changed("Created.");
  });
}

/** Sends only what was changed in the form, so that an old tab brings back no role. @param {Tenant} t @param {Group} g @param {string} address */
async function edit(t, g, address) {
  const roles = await roleChoice(t);
  const fields = [...(g.directoryId ? [] : [{ name: "name", label: "Name", value: g.name, required: true }]), ...roles.fields(g.roles)];
  const about = "Members lose a role at once. Where no seat is free, they wait for a new one.";
  ask(`Edit ${g.name}`, about, fields, "Save", async (values) => {
    const { name, roles: chosen } = /** @type {{ name?: string, roles: string[] }} */ (roles.read(values));
    /** @type {Group} */
    const now = await api("GET", address);
    const merged = mergeRoles(g.roles, chosen, now.roles);
    if (!merged.includes(ownAdminRole())) await confirmFirst("Lock yourself out?", await ownGroupWarning(g.id), "Lock me out");
    await api("PATCH", address, { name: name === g.name ? null : name, roles: merged });
    changed("Saved.");
  });
}

/** @param {Tenant} t @param {Group} g @param {string} address */
async function addMember(t, g, address) {
  /** @type {import("../forms.js").Field[]} */
  const fields = [{ name: "email", label: "Email", type: "email", required: true, hint: "The email of a user in this tenant." }];
  ask(`Add a member to ${g.name}`, await seatWarnings(t), fields, "Add", async ({ email }) => {
    const wanted = email.trim().toLowerCase();
    /** @type {{ data: User[] }} */
    const { data } = await api("GET", path`/tenants/${t.id}/users?q=${wanted}`);
    const user = data.find((u) => u.email?.toLowerCase() === wanted || u.id === wanted);
    if (!user) throw new ApiError("No user has this email. Invite them under Users first.", 404, { field: "email" });
    await api("PUT", `${address}/members/${user.id}`);
    changed("Added.");
  });
}

/** @param {Tenant} t @param {string} id */
async function group(t, id) {
  const address = path`/tenants/${t.id}/groups/${id}`;
  /** @type {Group} */
  const g = await api("GET", address);
  /** @param {User} u */
  const name = (u) => u.email ?? u.displayName ?? u.id;
  /** @type {import("../lists.js").Columns<User>} */
  const columns = {
    Member: (u) => detailed(name(u), u.email && u.displayName),
    Roles: (u) => detailed(u.roles.join(", ") || "None", u.waitingRoles && `Waits for a seat as ${u.waitingRoles.join(", ")}`),
  };
  if (!g.directoryId) {
    /** @param {User} u */
    const loss = async (u) => (isSelf(u.id) && (await ownGroupWarning(g.id))) || `They lose the roles that only ${g.name} gives them.`;
    columns[""] = (u) => row(removeButton(name(u), () => loss(u), `${address}/members/${u.id}`));
  }
  return [
    card(
      g.name,
      [linkInTab("groups", "", "All groups"), button("Edit", () => edit(t, g, address))],
      g.granting && notice("warn", "Some members have yet to get its roles. A large group gets them in batches."),
      facts({ Roles: g.roles.join(", ") || "None", Members: g.memberCount.toLocaleString(), "Members set by": keeper(g) }),
    ),
    card(
      "Members",
      !g.directoryId && button("Add member", () => addMember(t, g, address), { kind: "primary" }),
      g.directoryId && h("p.muted", {}, "Change the name and the members in the directory."),
      await list(`${address}/members`, columns, "No members yet.", { search: "Search by name or whole email" }),
    ),
  ];
}

/** @param {Tenant} t @param {string} [id] The group to show, in place of the list. */
export async function groups(t, id) {
  if (id) return group(t, id);
  const address = path`/tenants/${t.id}/groups`;
  /** @param {Group} g */
  const loss = async (g) =>
    `Its members (${g.memberCount.toLocaleString()}) lose the roles that only this group gives them. ${await ownGroupWarning(g.id)}`;
  /** @type {import("../lists.js").Columns<Group>} */
  const columns = {
    Group: (g) => linkInTab("groups", g.id, g.name),
    Roles: (g) => g.roles.join(", ") || "None",
    Members: (g) => g.memberCount.toLocaleString(),
    "Members set by": keeper,
    "": (g) =>
      row(
        button("Edit", () => edit(t, g, `${address}/${g.id}`)),
        removeButton(g.name, () => loss(g), `${address}/${g.id}`),
      ),
  };
  return card(
    "Groups",
    button("Create group", () => create(t, address), { kind: "primary" }),
    await list(address, columns, "None yet. A group gives its roles to each of its members.", { search: "Search by name" }),
  );
}
