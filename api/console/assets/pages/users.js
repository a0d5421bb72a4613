import { api, path } from "../api.js";
import { changed, me } from "../context.js";
import { badge, card, detailed, row } from "../dom.js";
import { ask, button, confirmFirst } from "../forms.js";
import { total } from "../holdings.js";
import { languageField } from "../languages.js";
import { list } from "../lists.js";
import { isSelf, OWN_ACCOUNT, ownAdminRole, ownRoleWarning } from "../lockout.js";
import { seatWarnings } from "../plans.js";
import { mergeRoles, roleChoice } from "../roles.js";
import { resend } from "./invitations.js";
import { showRoles } from "./role-sources.js";
import { showAccess } from "./sessions.js";
import { showLink } from "./tree.js";

/** @typedef {{ id: string, email: ?string, displayName: ?string, roles: string[], roleSources: import("./role-sources.js").RoleSource[], disabled: boolean, hasPassword: boolean, inUse?: boolean, mailError?: string, providers?: string[], waitingRoles?: string[], secondFactor: boolean, passkeys: number, locale?: string }} User */

const DELIVERY = { label: "Invitation", options: { email: "Send it by mail", none: "Give me a link to hand over" } };

/** @param {{ delivery: { manualActivationLink: ?string } }} invited */
function delivered({ delivery }) {
  changed(delivery.manualActivationLink ? "" : "The invitation is queued. If its mail is refused, the overview says so.");
  if (delivery.manualActivationLink) showLink(delivery.manualActivationLink);
}

/** @param {User} u */
const refusal = (u) => u.mailError && `Their ${u.inUse ? "password reset" : "invitation"} was not sent. ${u.mailError}`;

/** How somebody gets in. @param {User} u @param {boolean} passwordsOn */
function waysIn(u, passwordsOn) {
  const ways = [...(u.providers ?? []), ...(passwordsOn ? [u.hasPassword && "password", u.passkeys > 0 && "passkey"] : [])].filter(Boolean);
  if (ways.length) return `Signs in by ${new Intl.ListFormat("en", { type: "disjunction" }).format(ways)}`;
  return passwordsOn ? u.inUse && "Has no way to sign in" : "Must sign in through a provider";
}

/** Says that unticking a role does not end it while a group gives it. @param {import("../forms.js").Field} field @param {User} u */
function withGroups(field, u) {
  const named = field.type === "list" ? field.value : [field.label];
  const groups = new Set(u.roleSources.filter((s) => s.source === "group" && named.includes(s.role)).map((s) => s.groupName));
  return groups.size ? { ...field, hint: `What a group gives stays until they leave it: ${[...groups].join(", ")}.` } : field;
}

/** @param {import("../context.js").Tenant} t */
export async function users(t) {
  const base = path`/tenants/${t.id}/users`;
  const [roles, { requireSecondFactor, ownerUserId, awaitsOwner }, providers] = await Promise.all([
    roleChoice(t), api("GET", path`/tenants/${t.id}`), api("GET", path`/tenants/${t.id}/federation/idps?limit=100`)]);
  const passwordsOn = !providers.data.some((idp) => idp.enabled && idp.required);
  const invite = async () => ask("Invite a user", await seatWarnings(t), [
    { name: "email", label: "Email", type: "email", required: true },
    { name: "displayName", label: "Name (optional)" },
    languageField("The tenant's"),
    ...roles.fields(),
    { name: "delivery.mode", ...DELIVERY },
  ], "Invite", async (values) => delivered(await api("POST", base, roles.read(values))));

  /** @param {User} u */
  const name = (u) => u.email ?? u.displayName ?? u.id;
  /** @param {User} u */
  const ownerWarning = (u) => (u.id === ownerUserId && u.id !== me.subject ? `${name(u)} is the owner of ${t.name}. ` : "");
  /** @param {User} u */
  const edit = (u) => ask(`Edit ${name(u)}`, ownerWarning(u) && `${ownerWarning(u)}They are mailed if you disable them or take their admin role.`, [
    { name: "displayName", label: "Name", value: u.displayName },
    languageField("Their browser's, or else the tenant's", u.locale),
    ...(u.email && u.id !== me.subject && (u.id !== ownerUserId || overOwner) ? [{ name: "email", label: "Email", type: "email", value: u.email, required: true, hint: "If it changes, the old address is told, and its links end." }] : []),
    ...(u.email && !u.inUse && !awaitsOwner ? [{ name: "mode", ...DELIVERY, label: "Invitation to the new address", when: ({ email = u.email }) => email.trim() !== u.email }] : []),
    ...roles.fields(u.roles).map((field) => withGroups(field, u)),
    ...(u.waitingRoles ? [{ name: "stopWaitingForSeat", label: "Stop waiting for a seat", type: "checkbox", hint: `They get ${u.waitingRoles.join(", ")} once one is free, unless you tick this.` }] : []),
    { name: "disabled", label: "Disabled", type: "checkbox", value: u.disabled, hint: "Ends their sessions at once." },
    ...((u.secondFactor || u.passkeys > 0) && u.id !== me.subject ? [{ name: "resetSecondFactor", label: "Remove their second factor", type: "checkbox", hint: "That is their authenticator app, recovery codes and passkeys. They are mailed." }] : []),
  ], "Save", async (values, { holds, roles: others, mode, ...changes }) => {
    const address = `${base}/${u.id}`;
    if (holds || others) changes.roles = mergeRoles(u.roles, roles.read(values).roles, (await api("GET", address)).roles);
    if (isSelf(u.id)) {
      const demoted = changes.roles && !changes.roles.includes(ownAdminRole()) && await ownRoleWarning(({ source }) => source !== "group");
      await confirmFirst("Lock yourself out?", changes.disabled ? OWN_ACCOUNT : demoted, "Lock me out");
    }
    const saved = await api("PATCH", address, changes);
    if (!changes.email || saved.email === u.email || saved.inUse || saved.disabled) return changed("Saved.");
    await inviteAt(saved, values.mode).catch((error) => {
      changed();
      throw new Error(`The new address is saved, but not invited yet. ${error.message}`);
    });
  });
  /** The link that went to the old address has ended. @param {User} u @param {string} [mode] */
  const inviteAt = async (u, mode) => {
    if (awaitsOwner) return resend((await api("GET", path`/invitations?tenantId=${t.id}`)).data[0]);
    delivered(await api("POST", `${base}/${u.id}/invitation`, { mode }));
  };
  /** @param {User} u */
  const again = (u) => ask(`Invite ${name(u)} again`, awaitsOwner && "They get another mail.", awaitsOwner ? [] : [{ name: "mode", ...DELIVERY }], "Invite",
    ({ mode }) => inviteAt(u, mode));
  /** @param {User} u */
  const remove = async (u) => ask(`Remove ${name(u)}?`,
    `${isSelf(u.id) ? `${OWN_ACCOUNT} ` : ""}${ownerWarning(u)}The account is removed for good, with ${await total(`${base}/${u.id}/sessions`, "session")}.${ownerWarning(u) && " They are mailed, and the tenant is left with no owner."}`, [], "Remove", async () => {
    await api("DELETE", `${base}/${u.id}`);
    changed("Removed.");
  });

  /** @param {User} u */
  const handOver = (u) => ask(`Hand ${t.name} over to ${name(u)}?`, "They become its owner, and one of its admins.", [], "Hand over", async () => {
    await api("POST", path`/tenants/${t.id}/owner`, { userId: u.id });
    changed(`${name(u)} is the owner.`);
  });

  // The owner's fellow admins neither hand the tenant over nor change the owner's email.
  const overOwner = !ownerUserId || ownerUserId === me.subject || me.acting || me.tenant.id !== t.id;
  const [policy, effect] = requireSecondFactor
    ? ["Stop requiring a second factor", "People who have one keep it."]
    : ["Require a second factor", `People who have none set one up at their next sign-in.${t.id === me.tenant.id && !me.acting && !me.user.secondFactor && !me.user.passkeys ? " That includes you." : ""}`];
  const switchPolicy = () => ask(`${policy}?`, effect, [], policy, async () => {
    await api("PATCH", path`/tenants/${t.id}`, { requireSecondFactor: !requireSecondFactor });
    changed("Saved.");
  });
  return card(t.system ? "Operators and other users" : "Users", [button(policy, switchPolicy), button("Invite user", invite, { kind: "primary" })], await list(base, {
    User: (u) => detailed(name(u), u.email && u.displayName),
    Roles: (u) => detailed(u.roles.join(", ") || "None", [u.id === ownerUserId && "Owner", u.waitingRoles && `Waits for a seat as ${u.waitingRoles.join(", ")}`].filter(Boolean).join(". ")),
    Status: (u) => detailed(badge(u.disabled ? "DISABLED" : u.inUse ? "ACTIVE" : "NOT_SIGNED_IN_YET"), !u.disabled && (refusal(u) || waysIn(u, passwordsOn))),
    "Second factor": (u) => [u.secondFactor && "Authenticator app", u.passkeys > 0 && `${u.passkeys} passkey${u.passkeys > 1 ? "s" : ""}`].filter(Boolean).join(", ") || "Off",
    "": (u) => row(!u.inUse && !u.disabled && u.email && button("Invite again", () => again(u)), button("Roles", () => showRoles(t, name(u), u.id)), button("Sessions", () => showAccess(name(u), `${base}/${u.id}`, isSelf(u.id))),
      !t.system && u.email && !u.disabled && u.id !== ownerUserId && overOwner && button("Make owner", () => handOver(u)), button("Edit", () => edit(u)), button("Remove", () => remove(u), { kind: "danger" })),
  }, "No users yet.", { search: "Search by name or whole email" }));
}
