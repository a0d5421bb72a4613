// A person's authenticator app, and their recovery codes.
import { api } from "../api.js";
import { changed, me } from "../context.js";
import { card, code, h, row } from "../dom.js";
import { ask, button, showOnce } from "../forms.js";
import { t } from "../words.js";
import { askWithProof } from "./proof.js";

/** @param {{ recoveryCodes: string[] }} answer */
const showCodes = ({ recoveryCodes }) => showOnce(t("recovery.title"), t("recovery.about"), recoveryCodes.join("\n"));

/** @param {{ qrCode: string, secret: string }} enrolment */
function scan({ qrCode, secret }) {
  const picture = h("img.qr", { src: qrCode, alt: t("second-factor.qr"), width: 220, height: 220 });
  const about = [picture, t("second-factor.type-in"), " ", code(secret)];
  const field = { name: "code", label: t("account.app.code"), required: true, autocomplete: "one-time-code" };
  ask(t("account.app.scan"), about, [field], t("account.app.turn-on"), async (values) => {
    const answer = await api("POST", "/me/totp/confirm", values);
    changed(t("account.app.turned-on"));
    showCodes(answer);
  });
}

/** @param {boolean} replace */
function setUp(replace) {
  const [title, about] = replace ? [t("account.app.replace"), t("account.app.replace.about")] : [t("second-factor.set-up"), null];
  askWithProof(title, about, [], t("page.continue"), async (proof) => {
    const enrolment = await api("POST", "/me/totp", { ...proof, replace });
    changed(); // The proof may have been a recovery code.
    scan(enrolment);
  });
}

const replaceCodes = () =>
  askWithProof(t("account.codes.replace"), t("account.codes.replace.about"), [], t("page.continue"), async (proof) => {
    const answer = await api("POST", "/me/recovery-codes", proof);
    changed();
    showCodes(answer);
  });

const turnOff = () =>
  askWithProof(t("account.app.turn-off.title"), null, [], t("account.app.turn-off"), async (proof) => {
    await api("POST", "/me/totp/disable", proof);
    changed(t("account.app.turned-off"));
  });

export function authenticatorCard() {
  const about = h("p.muted", {}, t("account.app.about"));
  if (!me.user.secondFactor) {
    const start = button(t("account.app.set-up"), () => setUp(false));
    return card(t("account.app.title"), h("span.badge", {}, t("account.app.off")), about, start);
  }
  return card(
    t("account.app.title"),
    h("span.badge.good", {}, t("account.app.on")),
    about,
    h("p", {}, t("account.codes.left", { Count: me.account.recoveryCodesLeft })),
    row(
      button(t("account.codes.replace"), replaceCodes),
      button(t("account.app.replace"), () => setUp(true)),
      button(t("account.app.turn-off"), turnOff, { kind: "danger" }),
    ),
  );
}
