// What needs somebody now, with the way to the cure. A check that fails says so, and never passes for "all is well".
import { api, path } from "./api.js";
import { isOperator, me } from "./context.js";
import { card, h, later, step } from "./dom.js";
import { counted } from "./holdings.js";
import { title } from "./journey-words.js";
import { isEntitled } from "./license.js";
import { plain, quotaName } from "./plain.js";
import { seatsOf } from "./plans.js";

/** @typedef {{ what: string, why?: ?string, href?: string, cure?: string, tone?: "warn" | "bad" }} Item */
/** @typedef {() => Promise<Item[]>} Check */
/** @typedef {import("./journey-words.js").Journey} Journey */

const MINUTE = 60 * 1000;
const SHOWN = 5;

/** @template T @param {string} address @returns {Promise<T[]>} */
const rows = async (address) => (await api("GET", address)).data;

/** @param {Record<string, string>} filter @returns {Promise<Journey[]>} */
const journeys = (filter) => rows(`/journeys?${new URLSearchParams({ limit: "20", countUpTo: "1", ...filter })}`);

/** @param {Journey} j @param {string} state @param {?string} why @returns {Item} */
const aboutJourney = (j, state, why) => ({ what: `${title(j)} ${state}`, why, href: `#/journeys/${j.id}`, cure: "Open it" });

/** @param {string} iso */
const age = (iso) => Date.now() - new Date(iso).getTime();

/** @type {Check} */
async function license() {
  /** @type {import("./license.js").License} */
  const held = await api("GET", "/application/license");
  const cure = { href: "#/settings/license", cure: "Open the license" };
  const tone = isEntitled(held) ? "warn" : "bad";
  // A tree that has as many levels as it may is no trouble.
  const full = held.quotaProjections.filter((quota) => quota.atCap && quota.limit > 0 && quota.quotaKey !== "max-hierarchy-depth");
  /** @type {Item[]} */
  const warnings = held.enforced ? held.warnings.map((why) => ({ what: "The license", why, tone, ...cure })) : [];
  return [...warnings, ...full.map((q) => ({ what: `${quotaName(q.quotaKey)}: all ${q.limit.toLocaleString()} are used`, ...cure }))];
}

/** @type {Check} */
async function secretBackend() {
  const { health } = await api("GET", "/application/secrets/backend");
  if (health.healthy) return [];
  return [{ tone: "bad", what: "The secret backend is down", why: health.message, href: "#/settings/secrets", cure: "Open the backend" }];
}

/** @type {Check} */
async function mailServer() {
  const { email } = await api("GET", "/application/onboarding/availability");
  if (email.healthy || !email.configured) return [];
  return [{ tone: "bad", what: "The mail server is down", why: email.message, href: "#/settings/email", cure: "Open the mail settings" }];
}

/** @type {Check} */
async function databases() {
  /** @type {import("./pages/hosting.js").Database[]} */
  const all = await rows("/application/databases?limit=100");
  const cure = { href: "#/settings/hosting", cure: "Open the databases" };
  const down = all.filter((d) => d.health.status !== "UP");
  return down.map((d) => ({ tone: "bad", what: `The database ${d.name} is down`, why: d.health.message, ...cure }));
}

/** @param {string} kind @returns {Check} */
const heldUp = (kind) => async () => {
  const open = await journeys({ kind, status: "IN_FLIGHT", limit: String(SHOWN), sortDirection: "asc" });
  const reports = await Promise.all(open.map((j) => api("GET", path`/${`${kind}s`}/${j.id}`)));
  return open.flatMap((j, i) => {
    const paused = (reports[i].state ?? reports[i].status) === "PAUSED";
    const href = kind === "rollout" ? "#/rollouts" : `#/${kind}s/${j.id}`;
    return paused || reports[i].reason ? { ...aboutJourney(j, paused ? "is paused" : "is held up", reports[i].reason), href } : [];
  });
};

/** @type {Check} */
async function stuck() {
  const found = await journeys({ status: "ORPHANED" });
  return found.map((j) => ({ ...aboutJourney(j, "is stuck", j.lastError), tone: "bad", cure: "Open it, and retry" }));
}

/** These kinds wait for nobody, so one that lasts is waiting for a server. @param {string} kind @returns {Check} */
const slow = (kind) => async () => {
  const open = await journeys({ kind, status: "IN_FLIGHT", sortDirection: "asc" });
  return open.filter((j) => age(j.startedAt) > 2 * MINUTE).map((j) => aboutJourney(j, "takes long", null));
};

/** These kinds make a tenant, and have its slug as their label. */
const MAKERS = ["register", "invite", "signup"];

/** Whether somebody has since made another try at a journey's slug. That one then speaks for itself. @param {Journey} j */
async function triedAgain(j) {
  if (!j.label || !MAKERS.includes(j.kind)) return false;
  const latest = (await journeys({ q: j.label })).find((other) => other.label === j.label && MAKERS.includes(other.kind));
  return latest !== undefined && latest.id !== j.id;
}

/** Somebody waits for a tenant whose mail did not leave, or that a service would not take. @type {Check} */
async function failed() {
  const recent = (await journeys({ status: "COMPENSATED" })).filter((j) => age(j.completedAt ?? j.startedAt) < 24 * 60 * MINUTE);
  const items = recent.map(async (j) => {
    const cause = j.steps.find(({ step, error }) => error && /^provision:|-mail$/.test(step.id)); // A user's mail is left to refusedMails.
    if (!cause || (await triedAgain(j))) return [];
    return aboutJourney(j, cause.step.id.endsWith("mail") ? "could not send its mail" : "has failed", cause.error);
  });
  return (await Promise.all(items)).flat();
}

/** An owner whose link was refused cannot come in, though no journey has failed. @type {Check} */
async function invitations() {
  /** @type {{ slug: string, status: string, mailError?: string }[]} */
  const latest = await rows("/invitations?limit=50&countUpTo=1");
  const refused = latest.filter((i) => i.status === "PENDING" && i.mailError);
  const cure = { href: "#/invitations", cure: "Open the invitations" };
  return refused.map((i) => ({ what: `The owner of ${i.slug} was not mailed`, why: i.mailError, ...cure }));
}

/** @type {Check} */
async function refusedMails() {
  /** @type {{ id: string, tenantId: string, email: string, inUse: boolean, mailError: string }[]} */
  const users = await rows(`/refused-mails?limit=${SHOWN + 1}&countUpTo=1`);
  return users.map((u) => ({
    what: `${u.email} did not get their ${u.inUse ? "password reset" : "invitation"}`,
    why: u.mailError,
    href: `#/${u.tenantId === me.tenant.id ? "settings" : `tenants/${u.tenantId}`}/users?users.q=${u.id}`,
    cure: u.inUse ? "Correct the address" : "Correct it, or invite again",
  }));
}

/** @type {Check} */
async function webhooks() {
  /** @type {{ id: string, url: string, enabled: boolean }[]} */
  const hooks = await rows("/webhooks?limit=100");
  const latest = await Promise.all(hooks.map((hook) => rows(path`/webhooks/${hook.id}/deliveries?limit=20&countUpTo=1`)));
  return hooks.flatMap((hook, i) => {
    const last = latest[i].find((delivery) => delivery.lastResult); // Newer ones may wait for their first attempt.
    const failing = last && last.status !== "DELIVERED" && (hook.enabled || last.lastResult.startsWith("HTTP 410"));
    const what = `The webhook at ${new URL(hook.url).host} does not get its events`;
    return failing ? { what, why: last.lastResult, href: `#/settings/webhooks/${hook.id}`, cure: "Open its deliveries" } : [];
  });
}

/** @type {Check} */
async function providers() {
  /** @type {{ displayName: string, enabled: boolean, warnings: string[] }[]} */
  const all = await rows("/federation/idps?limit=100");
  const cure = { href: "#/settings/idps", cure: "Open the providers" };
  const warned = all.filter((idp) => idp.enabled && idp.warnings.length > 0);
  return warned.map((idp) => ({ what: `Signing in by ${idp.displayName}`, why: idp.warnings[0], ...cure }));
}

/** @type {Check} */
async function seats() {
  const full = (await seatsOf(me.tenant)).filter((quota) => !quota.free || quota.waiting > 0);
  return full.map(({ quotaKey, waiting, message }) => ({
    what: `${quotaName(quotaKey)}: none is free${waiting ? `, with ${counted(waiting, "user")} waiting` : ""}`,
    why: message,
    href: `#/tenants/${me.tenant.id}/plan`,
    cure: "See who holds one",
  }));
}

/** @type {Check} */
async function approvals() {
  const { total } = (await api("GET", "/tenants/signup/pending?limit=1")).pagination;
  const what = total === 1 ? "1 signup awaits approval" : `${total} signups await approval`;
  return total > 0 ? [{ what, href: "#/approvals", cure: "Decide" }] : [];
}

/** @returns {Record<string, Check>} Each by what it looks at. Nobody is shown what they cannot mend. */
function checks() {
  const common = {
    signups: approvals,
    "recent failures": failed,
    invitations,
    "refused mails": refusedMails,
    webhooks,
    "identity providers": providers,
  };
  if (!isOperator()) return { seats, ...common };
  return {
    "the license": license,
    "the secret backend": secretBackend,
    "the mail server": mailServer,
    "the databases": databases,
    "stuck journeys": stuck,
    rollouts: heldUp("rollout"),
    "imports of tenants": heldUp("import"),
    "imports of users": heldUp("user-import"),
    "new tenants": slow("register"),
    purges: slow("purge"),
    mails: slow("account-mail"),
    ...common,
  };
}

/** @param {string} subject @param {Check} check @returns {Promise<Item[]>} */
async function run(subject, check) {
  const items = await check().catch((error) => [{ what: `Not known: ${subject}`, why: error.message }]);
  return items.length > SHOWN ? [...items.slice(0, SHOWN), { what: `There is more of the kind: ${subject}` }] : items;
}

async function findings() {
  const items = (await Promise.all(Object.entries(checks()).map(([subject, check]) => run(subject, check)))).flat();
  if (items.length === 0) return h("p.muted", {}, "Nothing needs you right now.");
  return h(
    "ul.steps",
    {},
    items.map(({ tone = "warn", what, why, href, cure }) => step(tone, what, why && plain(why), href && h("a", { href }, cure))),
  );
}

export const attention = () => card("Needs attention", null, later(findings(), "Checking…"));
