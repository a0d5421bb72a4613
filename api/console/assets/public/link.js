// What the pages behind a mail's link share. Opening one spends nothing: only its form does.
import { api, BASE, consoleUrl } from "../api.js";
import { h, notice, solo } from "../dom.js";
import { button } from "../forms.js";
import { provider } from "../session.js";
import { t, useLanguage } from "../words.js";

export const token = location.hash.slice(1);

/** A token ends in its tenant's slug, so that a dead link still leads somewhere. */
export const tenant = /^.{43}_([a-z0-9-]+)$/.exec(token)?.[1] ?? new URLSearchParams(location.search).get("tenant");

export const startLink = () => h("a.button.primary.wide", { href: tenant ? `${provider(tenant)}/login` : `${BASE}/` }, t("sign-in.button"));

export async function showDead(advice) {
  await useLanguage(tenant);
  solo(t("link.dead"), t("link.dead.about"), advice());
}

/** @param {string} slug */
export const signInLink = (slug) => h("a.button.primary.wide", { href: slug === "platform" ? consoleUrl(slug) : `${provider(slug)}/login` }, t("sign-in.button"));

/**
 * Shows the page for a live link, and what to do about a dead one.
 * @param {(link: { purpose: string, name: string, slug: string }) => void} show
 * @param {() => import("../dom.js").Child} advice
 */
export async function openLink(show, advice) {
  try {
    const link = token && (await api("POST", "/links/inspect", { token }));
    // The sign-in that follows is a cookie, which only the tenant's own host can set.
    if (link?.tenantUrl && new URL(link.tenantUrl).origin !== location.origin) return location.replace(new URL(location.pathname + location.search + location.hash, link.tenantUrl));
    if (link) return await useLanguage(link.slug, link.locale).then(() => show(link));
  } catch (error) {
    if (error.status !== 404) return solo(t("page.failed"), null, notice("bad", error.message), button(t("page.try-again"), () => location.reload()));
  }
  await showDead(advice);
}

addEventListener("hashchange", () => location.reload());
