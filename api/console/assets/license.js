// A license's summary, its request and its upload, for both the wizard and the settings.
import { badge, code, facts, fill, h, notice, when } from "./dom.js";
import { button, form } from "./forms.js";
import { dateOf, differences } from "./license-changes.js";
import { quotaName, WINDOWS } from "./plain.js";

/** @typedef {{ quotaKey: string, limit: number, used: number, window: ?string, atCap: boolean }} Quota */
/**
 * @typedef {object} License
 * @property {string} status
 * @property {boolean} enforced
 * @property {?string} customerId
 * @property {?string} issuer
 * @property {string} installationId
 * @property {?string} expiresAt
 * @property {?number} daysToExpiry
 * @property {{ product: string, edition: string }[]} productSummaries
 * @property {Quota[]} quotaProjections
 * @property {string[]} warnings
 * @property {?{ startsAt: string, expiresAt: string }} [nextLicense]
 */

/** @param {License} license */
export const isEntitled = (license) => !license.enforced || ["ACTIVE", "GRACE", "RECOVERY"].includes(license.status);

/** @param {License} license */
export const summary = (license, remove) => [
  license.warnings.map((warning) => notice(isEntitled(license) ? "warn" : "bad", warning)),
  facts({
    Status: badge(license.enforced ? license.status : "NOT_ENFORCED"),
    ...(license.customerId && {
      Customer: license.customerId, "Issued by": license.issuer,
      Products: license.productSummaries.map((p) => [p.product, p.edition].filter(Boolean).join(" ")).join(", ") || null,
      Expires: [when(license.expiresAt), license.daysToExpiry > 0 && ` (${license.daysToExpiry} ${license.daysToExpiry === 1 ? "day" : "days"} left)`],
    }),
    ...(license.nextLicense && { "Next license": license.waitingLicenses.map((next) =>
      h("div.row", {}, h("span", {}, "From ", when(next.startsAt), " to ", when(next.expiresAt)), remove && next.id && button("Remove", () => remove(next)))) }),
    Installation: code(license.installationId),
  }),
];

/** @param {Quota[]} quotas */
export const meters = (quotas) => quotas.map((quota) => {
  const name = quotaName(quota.quotaKey) + (quota.window ? ` this ${WINDOWS[quota.window]}` : "");
  return h("div.meter", {}, h("div.head", {}, name, h("span.muted", {}, `${quota.used.toLocaleString()} of ${quota.limit.toLocaleString()}`, quota.atCap && ", at the cap")),
    h(quota.atCap ? "progress.full" : "progress", { value: quota.atCap ? 1 : quota.used / quota.limit, "aria-label": name }));
});

/** @param {(body: object) => Promise<object>} generate @param {() => void} done @param {import("./dom.js").Child} [beside] */
export const requestForm = (generate, done, beside) => form([
  { name: "deployment.organizationName", label: "Organization", required: true, autocomplete: "organization" },
  { name: "deployment.technicalContact.email", label: "Contact's email", type: "email", required: true, autocomplete: "email" },
  { name: "deployment.technicalContact.displayName", label: "Contact's name (optional)", autocomplete: "name" },
], "Download the request", async (values) => {
  const file = new Blob([JSON.stringify(await generate(values), null, 2)], { type: "application/json" });
  h("a", { href: URL.createObjectURL(file), download: "license-request.json" }).click();
  done();
}, { beside });

/** Reads a file as Windows saves it too. @param {File} file */
export async function readText(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding).decode(bytes);
}

/**
 * Takes a token, previews it, and only then offers to install it.
 * @param {(body: object) => Promise<{ valid: boolean, message: ?string, license: ?License }>} verify
 * @param {(body: object, previewed: License) => Promise<void>} install
 * @param {import("./dom.js").Child} [beside]
 * @param {License} [current] The one in force. The wizard has none.
 */
export function uploadForm(verify, install, beside, current) {
  const preview = h("div");
  const element = form([{ name: "licenseToken", label: "License token", type: "textarea", required: true, hint: "Paste it as the vendor sent it." }],
    "Preview", async (body) => {
      fill(preview);
      const { valid, message, license } = await verify(body);
      if (!valid) throw Object.assign(new Error(message), { field: "licenseToken" });
      const starts = license.nextLicense?.startsAt;
      const confirm = button("Install this license", () => install(body, license), { kind: "primary" });
      const verdict = starts ? notice("warn", `This license is for this installation, but starts only on ${dateOf(starts)}.`) : notice("good", "This license is valid for this installation.");
      const shown = starts ? { ...license, status: "STARTS_LATER", warnings: [], nextLicense: null } : license;
      fill(preview, verdict, current && differences(current, license), summary(shown), meters(license.quotaProjections), h("p", {}, confirm));
      confirm.focus();
    }, { button: "button", beside });
  const upload = h("input", { id: "license-file", type: "file", async onchange() {
    if (!upload.files.length) return;
    element.elements.licenseToken.value = await readText(upload.files[0]);
    element.requestSubmit();
  } });
  element.firstChild.after(h("div.field", {}, h("label", { for: "license-file" }, "Or upload its file"), upload));
  element.elements.licenseToken.addEventListener("input", () => fill(preview));
  return [element, preview];
}
