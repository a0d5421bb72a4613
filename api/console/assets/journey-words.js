// Journeys and their steps, in words.
import { BACKENDS, words } from "./plain.js";

/**
 * @typedef {object} Journey
 * @property {string} id
 * @property {string} kind
 * @property {?string} label
 * @property {?string} lastError
 * @property {string} startedAt
 * @property {?string} completedAt
 * @property {{ step: { id: string }, error: ?string }[]} steps
 */

/** @type {Record<string, string>} */
export const KINDS = {
  register: "New tenant",
  invite: "Invite",
  signup: "Signup",
  purge: "Purge",
  bootstrap: "Setup",
  "license-activation": "New license",
  "secret-move": "Move of the secrets",
  "account-mail": "Mail to a user",
  rollout: "Rollout",
  import: "Import of tenants",
  "user-import": "Import of users",
  "root-key-rotation": "Change of the root key",
  trial: "Trial",
};

/** @type {Record<string, string>} What follows a colon in a step's id takes the place of %. */
const STEPS = {
  activate: "Make the tenant active",
  "application-tenant": "Set up the operators' sign-in",
  approval: "Wait for a decision",
  approve: "Approved",
  "approver-mail": "Mail those who decide",
  "authorization-server": "Set up its sign-in",
  "await-servers": "Wait until every server uses the new key",
  cancelled: "Somebody cancelled it, and the other rows were left out",
  confirm: "The email was confirmed",
  "confirmation-mail": "Mail the link that confirms the email",
  delete: "Delete the tenant",
  deprovision: "Remove it from the service %",
  "drop-schema": "Remove its tables",
  "email-confirmation": "Wait for the applicant to confirm their email",
  "end-mail": "Tell the admins that the plan has ended",
  "end-of-plan": "Wait for the end of the plan",
  ended: "The plan has ended",
  erase: "Erase the tenant, and free its slug",
  "import-users": "Create or update each row's user",
  install: "Install the license",
  "invitation-mail": "Mail the invitation",
  "keep-adopted-schema": "Leave the tables that it had before",
  mail: "Send the mail",
  move: "Move the secrets",
  operator: "Create the operator",
  "other-imports": "Wait for the imports before it",
  "outcome-mail": "Mail the applicant the outcome",
  owner: "Create its owner",
  "owner-redemption": "Wait for the owner to accept",
  provision: "Set it up in the service %",
  "receipt-mail": "Tell the applicant that a decision is next",
  redeemed: "The owner has accepted",
  register: "Create each row's tenant",
  reject: "Somebody chose to reject it",
  release: "Free its slug and its place",
  "reminder-mail": "Mail a reminder",
  "remove-secrets": "Erase its secrets",
  "remove-users": "Erase its users",
  replaced: "The plan was changed",
  reseal: "Encrypt the table % with the new key",
  resend: "Somebody asked for another mail",
  reserve: "Reserve its slug and its place",
  resumption: "Wait to be resumed",
  retire: "Retire the old keys",
  revoke: "Somebody chose to revoke it",
  schema: "Make room for its tables",
  "secrets-to-move": "Wait for the secrets to move",
  subdomain: "Give it its address",
  switch: "Select the new backend",
  verify: "Check it",
  "warning-mail": "Warn the admins that the plan ends soon",
};

/** @param {{ kind: string, label: ?string }} journey */
export function title({ kind, label }) {
  const subject = (kind === "secret-move" && label && BACKENDS[label]) || label;
  return (KINDS[kind] ?? words(kind)) + (subject ? `: ${subject}` : "");
}

/** @param {string} id */
export function stepName(id) {
  const [verb, subject = ""] = id.split(":");
  return STEPS[verb]?.replace("%", () => subject) ?? words(id);
}
