import { api, download, path } from "../api.js";
import { changed } from "../context.js";
import { badge, card, detailed, fill, h, heading, notice } from "../dom.js";
import { ask, button, form } from "../forms.js";
import { counted } from "../holdings.js";
import { live } from "../live.js";
import { plain } from "../plain.js";

/**
 * @typedef {object} Import
 * @property {?string} id
 * @property {"CHECKED" | "RUNNING" | "COMPLETED"} status
 * @property {"QUEUED" | "RUNNING" | "PAUSED" | "CANCELLED" | "COMPLETED"} [state]
 * @property {string} [reason]
 * @property {number} [cancelled]
 * @property {number} total
 * @property {number} created
 * @property {number} existing
 * @property {number} [updated] Only in an import of users.
 * @property {number} failed
 * @property {{ line: number, slug: string, message: string }[]} faults
 * @property {string[]} warnings
 */

/**
 * @typedef {object} Kind What a file holds.
 * @property {string} route Its place in the API and in the console.
 * @property {string} journey The kind of its journeys.
 * @property {string} title
 * @property {string} about
 * @property {string} fileLabel
 * @property {import("../forms.js").Field[]} options
 */

const SHOWN = 1000;

/** @type {Record<string, string>} What each state of an import that has not ended means. */
const MEANINGS = {
  QUEUED: "Imports run one at a time. This one starts when those before it have ended or paused.",
  RUNNING: "It goes on if you leave this page.",
  PAUSED: "No further row begins until you resume it.",
  CANCELLED: "The rows that had begun are being finished.",
};

/** @param {Import} i */
function controls(i) {
  /** @param {string} verb */
  const steer = (verb) => async () => {
    await api("POST", path`/imports/${i.id ?? ""}/${verb}`);
    changed();
  };
  const about = "Rows that have begun are finished, and what it has made stays. The other rows are left out.";
  const cancel = () => ask("End this import?", about, [], "End it", steer("cancel"));
  if (i.state === "CANCELLED" || i.state === "COMPLETED") return badge(i.state);
  return [
    badge(i.state ?? i.status),
    i.state === "PAUSED" ? button("Resume", steer("resume"), { kind: "primary" }) : button("Pause", steer("pause")),
    button("Cancel the import", cancel, { kind: "danger" }),
  ];
}

/** @param {Import} i */
function report(i) {
  const dry = i.status === "CHECKED";
  const faulty = i.failed - (i.cancelled ?? 0);
  const would = dry ? "would be " : "";
  const updated = i.updated ? ` (${i.updated} ${would}updated)` : "";
  const counts = `${i.created} ${would}created, ${i.existing} there already${updated}, ${faulty} with faults`;
  const results = () => download(path`/user-imports/${i.id ?? ""}/results`, "user-import-results.csv");
  return card(
    dry ? "What would happen" : "Progress",
    !dry && [controls(i), i.updated !== undefined && i.status === "COMPLETED" && button("Download the results", results)],
    !dry && h("progress", { value: i.created + i.existing + faulty, max: Math.max(i.total, 1), "aria-label": "Rows done" }),
    h("p", {}, `Of ${counted(i.total, "row")}: ${counts}.`, i.cancelled ? ` Left out: ${counted(i.cancelled, "row")}.` : null),
    i.status === "RUNNING" && h("p.muted", {}, MEANINGS[i.state ?? i.status]),
    i.reason && notice("warn", plain(i.reason)),
    i.warnings.map((warning) => notice("warn", plain(warning))),
    i.faults.slice(0, SHOWN).map((f) => detailed(`Line ${f.line}${f.slug ? ` (${f.slug})` : ""}`, plain(f.message))),
    faulty > SHOWN && h("p.muted", {}, `These are the first ${SHOWN} faults. The command line lists more.`),
  );
}

/** @param {Kind} kind */
function upload({ route, title, fileLabel, options }) {
  const outcome = h("div.stack");
  const file = /** @type {HTMLInputElement} */ (h("input", { id: "import-file", type: "file", required: true }));
  const check = form(
    [{ name: "encoding", label: "Encoding (optional)", hint: "Only for a file that is not UTF-8 or UTF-16." }],
    "Check the file",
    async ({ encoding }) => {
      fill(outcome);
      // The bytes that were checked are the ones imported, even if the file is saved again in between.
      const bytes = new Blob([(await file.files?.[0].arrayBuffer()) ?? ""], { type: "text/csv" });
      /** @param {Record<string, string>} query @returns {Promise<Import>} */
      const send = (query) => api("POST", `/${route}?${new URLSearchParams({ ...query, ...(encoding && { encoding }) })}`, bytes);
      const checked = await send({ dryRun: "true" });
      /** @param {Record<string, string>} values */
      const begin = async (values) => {
        location.hash = `#/${route}/${(await send(values)).id}`;
        fill(outcome); // The next page takes a moment, in which the button would start a second import.
      };
      const start = form(options, "Import", begin, { title });
      fill(outcome, report(checked), checked.created + (checked.updated ?? 0) > 0 && card(null, null, start));
    },
  );
  check.prepend(h("div.field", {}, h("label", { for: "import-file" }, fileLabel), file));
  check.addEventListener("input", () => fill(outcome));
  return [card(null, null, check), outcome];
}

/** @param {Kind} kind @returns {import("../context.js").Page} */
const page = (kind) => async (id) => {
  const earlier = h("a.button", { href: `#/journeys?journeys.kind=${kind.journey}` }, "Earlier imports");
  if (!id) return [heading(kind.title, kind.about, earlier), upload(kind)];
  return [
    heading(kind.title, null, earlier),
    await live(
      () => /** @type {Promise<Import>} */ (api("GET", path`/${kind.route}/${id}`)),
      report,
      (i) => i.status === "COMPLETED" && !i.warnings.some((warning) => warning.includes("yet to leave")),
    ),
  ];
};

export const imports = page({
  route: "imports",
  journey: "import",
  title: "Import tenants",
  about: "From the columns name, slug and owner email, and if you like owner name, parent, status and schema.",
  fileLabel: "CSV file",
  options: [{ name: "mailOwners", label: "Mail each new owner a link", type: "checkbox" }],
});

export const userImports = page({
  route: "user-imports",
  journey: "user-import",
  title: "Import users",
  about: "From the columns tenant and email, and if you like name, roles, disabled, external id and password hash. Nobody is mailed.",
  fileLabel: "File of CSV or JSON lines",
  options: [],
});
