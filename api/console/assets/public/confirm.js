import { api, BASE } from "../api.js";
import { h, notice, solo } from "../dom.js";
import { newPassword, soloForm } from "../forms.js";
import { t } from "../words.js";
import { openLink, signInLink, startLink, token } from "./link.js";

async function prepared(id, name) {
  solo(t("signup.preparing", { Tenant: name }), t("signup.preparing.about"));
  for (let pause = 2000; ; pause = Math.min(pause * 1.2, 15000)) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    const state = await api("GET", `/tenants/signup/${id}`).catch(() => null);
    if (state && state.status !== "CONFIRMED") return state;
  }
}

const again = () => h("a.button.primary.wide", { href: `${BASE}/signup` }, t("signup.again"));

/** With a password, the link's slug was taken when that was sent. */
function confirm({ name, slug, homeUrl }, password) {
  const other = password ? [{ name: "slug", label: t("field.slug"), required: true, hint: t("signup.slug.hint") }] : [];
  solo(t("signup.confirm"), t("signup.confirm.about", { Tenant: name }), password && notice("warn", t("signup.slug-lost", { Slug: slug })),
    soloForm([...other, { ...newPassword("password"), value: password }], t("signup.confirm.button"), async (values) => {
      const { status } = await api("POST", "/tenants/signup/confirm", { plainVerificationToken: token, ...values }).catch((error) => {
        if (error.reason === "slug_taken" && !password) return { status: "TAKEN" };
        return error.status === 202 ? prepared(error.journey, name) : Promise.reject(error);
      });
      if (status === "TAKEN") return confirm({ name, slug }, values.password);
      const chosen = values.slug?.trim().toLowerCase() ?? slug;
      history.replaceState(null, "", location.pathname);
      if (status === "REGISTERED" && homeUrl) location.replace(homeUrl);
      else if (status === "FAILED") solo(t("signup.failed"), t("signup.failed.about"), again());
      else if (status === "REGISTERED") solo(t("signup.ready", { Tenant: name }), t("password.slug", { Slug: chosen }), signInLink(chosen));
      else solo(t("signup.confirmed"), t("signup.confirmed.about"));
    }));
}

openLink(confirm, () => [h("p", {}, t("signup.confirm.dead")), startLink(), h("p.aside", {}, h("a", { href: `${BASE}/signup` }, t("signup.again")))]);
