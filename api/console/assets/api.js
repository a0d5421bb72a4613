// The REST API, as every page calls it.
import { plain } from "./plain.js";
import { forAdmins, problem, t } from "./words.js";

export const BASE = document.body.dataset.base;
export const ADMIN = `${BASE}/api/platform/admin/v1`;

export class ApiError extends Error {
  /** @param {string} message @param {number} status @param {{ reason?: string, field?: string }} [details] */
  constructor(message, status, details = {}) {
    super(message);
    Object.assign(this, { status, reason: details.reason, field: details.field });
  }
}

/** @type {() => Promise<string> | string} */
let bearer = () => "";

/** Says where requests get their token. @param {typeof bearer} source */
export function useToken(source) {
  bearer = source;
}

/** The ETag of each answer that has one. @type {WeakMap<object, string>} */
const versions = new WeakMap();

export const token = async () => bearer();

/**
 * @param {string} url
 * @param {RequestInit} [init]
 * @returns {Promise<*>} The answer's JSON.
 */
export async function request(url, init) {
  const response = await fetch(url, init).catch(() => {
    throw new ApiError(t("problem.offline"), 0);
  });
  if (response.ok && /^(text\/csv|application\/zip)/.test(response.headers.get("Content-Type"))) return response.blob();
  const answer = await response.json().catch(() => null);
  if (response.ok && answer && response.headers.has("ETag")) versions.set(answer, response.headers.get("ETag"));
  if (response.ok) return answer;
  const message = answer?.error?.message ?? answer?.error_description ?? `The server answered ${response.status}. Try again.`;
  if (forAdmins && answer?.error?.details?.reason === "journey_orphaned") throw stuck(message, response.status);
  throw new ApiError(forAdmins ? plain(message) : problem(response, answer?.error?.details), response.status, answer?.error?.details);
}

/** The API names a stuck journey by its id, where a page links to it. @param {string} message @param {number} status */
function stuck(message, status) {
  const [, journey, rest] = message.match(/^The journey (\S+) (.*)/s) ?? [];
  return Object.assign(new ApiError(plain(journey ? `It ${rest}` : message), status), { journey });
}

/**
 * Calls the API. An answer of "under way" is no result, so it is thrown with where to follow it.
 * @param {string} method @param {string} path @param {object} [body] @param {string} [root] @param {Record<string, string>} [headers]
 * @returns {Promise<*>}
 */
export async function api(method, path, body, root = ADMIN, headers = {}) {
  const token = await bearer();
  const answer = await request(root + path, {
    method, body: body instanceof Blob ? body : body && JSON.stringify(body),
    headers: { "Content-Type": body instanceof Blob ? body.type : "application/json", ...(token && { Authorization: `Bearer ${token}` }), ...headers },
  }).catch((error) => {
    if (error.status === 401) dispatchEvent(new Event("unauthorized"));
    throw error;
  });
  if (answer?.status === "IN_FLIGHT" && answer.correlationId && !answer.steps) {
    const slow = new ApiError(forAdmins ? "This takes longer than usual, and goes on in the background. Do not repeat it: reload in a moment, or look under Journeys." : t("problem.slow"), 202);
    throw Object.assign(slow, { journey: answer.correlationId });
  }
  return answer;
}

/** Replaces a whole, unless somebody has changed it since it was read. @param {string} path @param {object} read An answer of api. @param {object} body */
export const replace = (path, read, body) => api("PUT", path, body, ADMIN, { "If-Match": versions.get(read) ?? "" });

/** Saves one of the API's files. @param {string} path @param {string} name */
export async function download(path, name) {
  const href = URL.createObjectURL(await api("GET", path));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

/** Builds a path whose parts are escaped. @param {TemplateStringsArray} texts @param {...string} parts */
export const path = (texts, ...parts) => String.raw(texts, ...parts.map(encodeURIComponent));

/** @param {string} slug */
export const consoleUrl = (slug) => `${BASE}/admin-console?tenant=${encodeURIComponent(slug)}`;
