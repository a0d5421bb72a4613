// The setup wizard. It finds its place from the server's status, and from this tab's storage.
import { api, BASE, useToken } from "../api.js";
import { h, notice, solo } from "../dom.js";
import { button, form, newPassword, soloForm } from "../forms.js";
import { dateOf } from "../license-changes.js";
import { requestForm, uploadForm } from "../license.js";
import { signInLink } from "./link.js";

/** @param {string} method @param {string} path @param {object} [body] */
const setup = (method, path, body) => api(method, path, body, `${BASE}/api/platform/setup/v1`);

useToken(() => sessionStorage.getItem("setup-token"));

/** @param {number} at @param {string[]} names @param {string} about @param {...import("../dom.js").Child} children */
function stage(at, names, about, ...children) {
  const stages = names.length > 1 && h("ol.stages", {}, names.map((name, i) => h("li", { "aria-current": i === at && "step" }, name)));
  solo("Set up Tenantry", "This deployment can be claimed once.", stages, h("p", {}, about), children).classList.add("roomy");
}

/** The vendor's answer may take days, so this outlasts the tab. @param {boolean} sent */
function requested(sent) {
  localStorage.setItem("license-requested", sent ? "yes" : "");
  show();
}

async function show() {
  if (location.hash) {
    sessionStorage.setItem("setup-token", location.hash.slice(1));
    history.replaceState(null, "", location.pathname);
  }
  try {
    const [status] = await Promise.all([setup("GET", "/status"), setup("GET", "/license-request")]);
    const names = [...(status.licenseEnforced ? ["License request", "License"] : []), "Operator account"];
    if (!status.licenseEnforced || status.licenseConfigured) return operator(names);
    const requestSent = localStorage.getItem("license-requested") ?? status.licenseStartsAt;
    const waiting = status.licenseStartsAt &&
      notice("warn", `The license that is installed starts on ${dateOf(status.licenseStartsAt)}. Setup goes on then, or now with a license that is valid today.`);
    if (!requestSent) {
      return stage(0, names, "Download a license request and send it to your vendor. It holds nothing secret.", waiting,
        requestForm((body) => setup("POST", "/license-request/generate", body), () => requested(true), button("I have a license", () => requested(true))));
    }
    stage(1, names, "Your vendor answers the request with a license token. Until then you can close this page, and come back by the setup link.", waiting,
      uploadForm((body) => setup("POST", "/license/verify", body), (body) => setup("POST", "/license/install", body).then(show),
        button("Back to the request", () => requested(false))));
  } catch (error) {
    error.status === 401 ? askForToken() : solo("Set up Tenantry", null, notice("bad", error.message), button("Try again", show));
  }
}

function askForToken() {
  solo("Set up Tenantry", ["The server's log has the setup link. On the server, ", h("code", {}, "tenantry setup-token"), " prints it again."],
    sessionStorage.getItem("setup-token") && notice("bad", "That setup token is not this deployment's."),
    soloForm([{ name: "token", label: "Setup link or token", type: "password", required: true }], "Continue", ({ token }) => {
      sessionStorage.setItem("setup-token", token.split("#").pop().trim());
      return show();
    }));
}

/** @param {string[]} names */
function operator(names) {
  stage(names.length - 1, names, "The operator runs this deployment and reaches every tenant. No customer's identity provider can lock this account out.", form([
    { name: "operatorEmail", label: "Email", type: "email", required: true, autocomplete: "username" },
    { name: "operatorDisplayName", label: "Name (optional)", autocomplete: "name" },
    newPassword("operatorPassword"),
  ], "Create the operator", async (values) => {
    await setup("POST", "/bootstrap", values);
    sessionStorage.removeItem("setup-token");
    localStorage.removeItem("license-requested");
    solo("Tenantry is set up", "The setup link no longer works. The console's checklist shows what is next.", signInLink("platform"));
  }));
}

addEventListener("hashchange", show);
show();
