import { api, path } from "../api.js";
import { changed, isOperator } from "../context.js";
import { badge, card, code, detailed, facts, h, heading, notice, row, step, toast, when } from "../dom.js";
import { ask, button } from "../forms.js";
import { KINDS, stepName, title } from "../journey-words.js";
import { list, LONG } from "../lists.js";
import { live } from "../live.js";
import { plain, statusOptions } from "../plain.js";
import { approve, reject } from "./approvals.js";
import { resend, revoke } from "./invitations.js";

const STATUSES = { "": "Any", ...statusOptions(["IN_FLIGHT", "COMPLETED", "COMPENSATED", "ORPHANED"]) };

const MEANINGS = {
  COMPENSATED: "Whatever it had begun is undone.",
  ORPHANED: "It could be neither finished nor undone, and waits for the operator to retry it.",
};

/** Says that a journey's latest mail did not leave, which its status does not. */
const mailFailure = (j) => j.steps.findLast((s) => s.step.id.endsWith("mail"))?.error && "A mail was not sent";

/** A signup's last mail leaves after its end. */
const isOver = (j) => ["COMPLETED", "COMPENSATED"].includes(j.status) &&
  (j.kind !== "signup" || j.steps.at(-1)?.step.id === "outcome-mail" || Date.now() - new Date(j.completedAt) > 5 * 60000);

/** @type {import("../context.js").Page} */
export async function journeys(id) {
  if (id) return journey(id);
  // A journey stores how a resent mail went only when it moves on, so its invitation is asked.
  const refused = (await api("GET", "/invitations?limit=100&countUpTo=1")).data.filter((i) => i.status === "PENDING" && i.mailError).map((i) => i.id);
  return [
    heading("Journeys", "Work of several steps, such as making a tenant or sending a mail. The newest is first."),
    card(null, null, await list("/journeys", {
      Journey: (j) => h("a", { href: `#/journeys/${j.id}` }, title(j)),
      Status: (j) => detailed(badge(j.status), mailFailure(j) || (refused.includes(j.id) && "A mail was not sent") || (j.steps.at(-1)?.step.id === "cancelled" && "Cancelled before its end") || WAITS[j.waitingFor]?.[0]),
      Started: (j) => when(j.startedAt),
      Ended: (j) => when(j.completedAt),
    }, "No journeys yet.", { query: LONG, search: "Search by tenant", filters: [{ name: "kind", label: "Kind", options: { "": "Any", ...KINDS } }, { name: "status", label: "Status", options: STATUSES }] })),
  ];
}

/** @param {{ startedAt: string, completedAt: ?string }} s */
function duration(s) {
  if (!s.completedAt) return ["since ", when(s.startedAt)];
  const ms = new Date(s.completedAt) - new Date(s.startedAt);
  return ms < 1000 ? `${ms} ms` : ms < 60000 ? `${(ms / 1000).toFixed(1)} s` : ["until ", when(s.completedAt)];
}

const WAITS = {
  "owner-redemption": ["It waits for the owner to open their link", ({ id, label }) => [
    button("Revoke", () => revoke({ id, slug: label, mode: "email" }), { kind: "danger" }), button("Resend the invitation", () => resend({ id }), { kind: "primary" })]],
  "email-confirmation": ["It waits for the applicant to confirm their email", ({ id }) =>
    button("Resend the link", () => api("POST", path`/tenants/signup/${id}/resend`).then(() => changed("Another mail is queued. Its step below shows how it goes.")), { kind: "primary" })],
  approval: ["It waits for a decision", ({ id, label }) => [
    button("Reject", () => reject({ signupRequestId: id, displayName: label }), { kind: "danger" }),
    button("Approve", () => approve({ signupRequestId: id, displayName: label }), { kind: "primary" })]],
  resumption: ["It is paused, and waits to be resumed", ({ id, kind }) => h("a.button.primary", { href: kind === "rollout" ? "#/rollouts" : `#/${kind}s/${id}` }, "See why, and resume it")],
  "other-imports": ["It waits for the imports before it", () => null],
  "end-of-plan": ["It waits for the plan to end", () => null],
  "secrets-to-move": ["It waits for the secrets to move", () => null],
};

/** @param {string} id */
const journey = (id) => live(() => api("GET", path`/journeys/${id}`), timeline, isOver);

function timeline(j) {
  const { id } = j;
  const [wait, actions] = WAITS[j.waitingFor] ?? [];
  const retry = async (query = "") => {
    const { status } = await api("POST", path`/journeys/${id}/retry` + query);
    changed();
    if (status === "ORPHANED") toast("It is stuck again. Its last step says why.", "bad");
  };
  const force = () => ask("Go on without the service?", "It is asked once more. Whatever it still keeps of the tenant stays there.", [], "Go on", () => retry("?force=true"));
  return [
    heading([title(j), " ", badge(j.status)], MEANINGS[j.status],
      j.status === "ORPHANED" && isOperator() && button("Retry", retry, { kind: "primary" }),
      j.status === "ORPHANED" && isOperator() && j.steps.at(-1)?.step.id.startsWith("deprovision:") && button("Go on without it", force, { kind: "danger" }),
      j.kind === "rollout" && h("a.button", { href: "#/rollouts" }, "Show its progress"),
      j.kind === "import" && h("a.button", { href: `#/imports/${j.id}` }, "Show its progress"),
      j.kind === "user-import" && h("a.button", { href: `#/user-imports/${j.id}` }, "Show its progress"),
      j.temporalUiUrl && h("a.button", { href: j.temporalUiUrl, target: "_blank", rel: "noreferrer" }, "Open in Temporal UI")),
    wait && card(null, null, h("div.head", {}, h("span", { role: "status" }, wait, j.waitsUntil ? [", until ", when(j.waitsUntil), j.kind === "trial" ? "." : ". Then it expires."] : "."), row(actions(j)))),
    j.lastError && notice("bad", plain(j.lastError)),
    card("Steps", null, j.steps.length
      ? h("ol.steps", {}, j.steps.map((s) => step(s.error ? "bad" : s.skipped ? "skipped" : s.completedAt ? "good" : "warn", stepName(s.step.id),
        s.skipped ? "Skipped: the journey was forced to go on without this service." : s.lastAnswer ? `${s.lastAnswer} It is asked again.` : s.error && plain(s.error), h("small", {}, duration(s)))))
      : h("p.empty", {}, "It has not begun.")),
    card("Details", null, facts({ Started: when(j.startedAt), Ended: when(j.completedAt), "Tenant's id": code(j.tenantId), "Id in Temporal, which runs it": code(j.workflowId) })),
  ];
}
