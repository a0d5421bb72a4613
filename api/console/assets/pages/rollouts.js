import { api, path } from "../api.js";
import { changed } from "../context.js";
import { badge, card, detailed, h, heading, notice } from "../dom.js";
import { button } from "../forms.js";
import { counted } from "../holdings.js";
import { live } from "../live.js";

/**
 * @typedef {object} Rollout
 * @property {string} id
 * @property {string} serviceId
 * @property {number} version
 * @property {string} status
 * @property {?string} reason
 * @property {number} total
 * @property {number} done
 * @property {number} failed
 * @property {{ tenantId: string, slug: string, message: string }[]} failures
 */

/** @param {Rollout} r */
function rollout(r) {
  const title = `${r.serviceId}, version ${r.version}`;
  /** @param {string} verb */
  const steer = (verb) => async () => {
    await api("POST", path`/rollouts/${r.id}/${verb}`);
    changed();
  };
  return card(
    title,
    [
      badge(r.status),
      r.status === "RUNNING" && button("Pause", steer("pause")),
      r.status === "PAUSED" && button("Resume", steer("resume"), { kind: "primary" }),
    ],
    h("progress", { value: r.done, max: Math.max(r.total, 1), "aria-label": title }),
    h("p.muted", {}, `${r.done.toLocaleString()} of ${counted(r.total, "tenant")} upgraded`, r.failed > 0 && `, ${r.failed} failed`),
    r.reason && notice("warn", r.reason),
    r.failures.map((f) => detailed(h("a", { href: `#/tenants/${f.tenantId}` }, f.slug), f.message)),
  );
}

/** @type {import("../context.js").Page} */
export async function rollouts() {
  const none = "None yet. One starts when the product file raises a service's version.";
  return [
    heading("Rollouts", "Each brings every tenant's tables to a service's new version."),
    await live(
      async () => /** @type {Rollout[]} */ ((await api("GET", "/rollouts?limit=20")).data),
      (found) => (found.length ? found.map(rollout) : card(null, null, h("p.empty", {}, none))),
    ),
  ];
}
