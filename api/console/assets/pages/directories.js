// The directories that keep a tenant's users and groups over SCIM: how to connect one, and what it has asked.
import { api, path } from "../api.js";
import { changed } from "../context.js";
import { copyable } from "../copy.js";
import { badge, card, code, detailed, facts, h, notice, row, when } from "../dom.js";
import { ask, button, showOnce } from "../forms.js";
import { list } from "../lists.js";
import { overlapNote, overlapWarning } from "../overlap.js";
import { addressInTab, linkInTab } from "../tab-links.js";
import { removeButton } from "./hosts.js";

/** @typedef {import("../context.js").Tenant} Tenant */
/** @typedef {{ id: string, name: string, baseUrl: string, hasToken: boolean, previousTokenUntil: ?string, createdAt: string }} Directory */
/** @typedef {{ method: string, path: string, status: number, outcome: string, scimType: ?string, detail: ?string, createdAt: string }} Call */

/** Labels by seconds. */
const OVERLAPS = { 0: "At once", 3600: "In an hour", 86400: "In a day", 604800: "In a week" };

const TOKEN = "The token that was shown once. Replace it if you no longer have it.";

/** @param {string} token */
function showToken(token) {
  const about = "It is shown only now. Entra calls it “Secret Token”, and Okta “Authorization”. The base URL is on the directory's page.";
  showOnce("The directory's token", about, token);
}

/** @param {string} address The list's. */
function add(address) {
  const fields = [{ name: "name", label: "Name", required: true, hint: "Such as “Entra” or “Okta”." }];
  const about = "Whoever has its token can add, change and remove this tenant's users, admins too.";
  ask("Add a directory", about, fields, "Add", async (values) => {
    const { id, token } = await api("POST", address, values);
    location.hash = addressInTab("directories", id);
    showToken(token);
  });
}

/** @param {string} address */
async function replaceToken(address) {
  const { previousTokenUntil } = await api("GET", address);
  const fields = [
    { name: "overlap", label: "The old token ends", options: OVERLAPS, value: 86400, hint: "If it has leaked, end it at once." },
  ];
  ask("Replace the token", overlapWarning(previousTokenUntil), fields, "Replace", async ({ overlap }) => {
    const { token } = await api("POST", `${address}/replace-token`, { overlapSeconds: Number(overlap) });
    changed();
    showToken(token);
  });
}

/** @param {Directory} d */
const entra = (d) =>
  card(
    "In Microsoft Entra",
    null,
    h("p.muted", {}, "Open your enterprise application, then Provisioning. Enter these, test the connection, and assign users and groups."),
    facts({ "Tenant URL": copyable("tenant URL", d.baseUrl), "Secret Token": TOKEN }),
  );

/** @param {Directory} d */
const okta = (d) =>
  card(
    "In Okta",
    null,
    h(
      "p.muted",
      {},
      "Turn on SCIM provisioning in your app, and enter these under Provisioning. Then enable creating, updating and deactivating users.",
    ),
    facts({
      "SCIM connector base URL": copyable("SCIM connector base URL", d.baseUrl),
      "Unique identifier field for users": code("userName"),
      "Supported provisioning actions": "Push New Users, Push Profile Updates, Push Groups",
      "Authentication Mode": "HTTP Header",
      Authorization: TOKEN,
    }),
  );

/** @type {import("../lists.js").Columns<Call>} */
const CALLS = {
  When: (call) => when(call.createdAt),
  Call: (call) => code(`${call.method} ${call.path}`),
  Outcome: (call) => detailed(badge(call.outcome), [call.status, call.scimType].filter(Boolean).join(" ")),
  Why: (call) => call.detail ?? "—",
};

/** @param {Tenant} t @param {string} id */
async function directory(t, id) {
  const address = path`/tenants/${t.id}/directories/${id}`;
  /** @type {Directory} */
  const d = await api("GET", address);
  const filters = [{ name: "outcome", label: "Outcome", options: { "": "Any", FAILURE: "Failure", SUCCESS: "Success" } }];
  const none = "No call has arrived yet. Test the connection in your directory, which must be able to reach this address.";
  return [
    card(
      d.name,
      [linkInTab("directories", "", "All directories"), button("Replace token", () => replaceToken(address))],
      !d.hasToken && notice("warn", "Its token ended when the tenant was deleted. Replace it."),
      facts({
        "Base URL": copyable("base URL", d.baseUrl),
        Added: when(d.createdAt),
        ...(d.previousTokenUntil && { "The old token ends": when(d.previousTokenUntil) }),
      }),
    ),
    h("div.pair", {}, entra(d), okta(d)),
    card(
      "Latest calls",
      button("Refresh", () => changed()),
      await list(`${address}/requests`, CALLS, none, { filters }),
    ),
  ];
}

/** @param {Tenant} t @param {string} [id] The directory to show, in place of the list. */
export async function directories(t, id) {
  if (id) return directory(t, id);
  const address = path`/tenants/${t.id}/directories`;
  const effect = "Its token ends. Its users and groups stay, and admins then keep them.";
  /** @type {import("../lists.js").Columns<Directory>} */
  const columns = {
    Directory: (d) => linkInTab("directories", d.id, d.name),
    Token: (d) => detailed(d.hasToken ? "Works" : "Ended", overlapNote(d.previousTokenUntil)),
    Added: (d) => when(d.createdAt),
    "": (d) => row(removeButton(d.name, effect, `${address}/${d.id}`)),
  };
  return card(
    "Directories",
    button("Add directory", () => add(address), { kind: "primary" }),
    await list(address, columns, "None yet. A directory, such as Entra or Okta, adds and disables users and keeps groups, over SCIM."),
  );
}
