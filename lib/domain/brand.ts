/** Small enough to keep the invitation page under 200 KB. */
export const MAX_LOGO_KB = 150;

/** How the partner appears to merchants. */
export interface Brand {
  name: string;
  color: string;
  logoUrl: string | null;
  supportContact: string | null;
  /** The scopes that the partner registered at Cybersource. */
  scopes: string[];
}

function luminance(color: string): number {
  const [red = 0, green = 0, blue = 0] = [1, 3, 5]
    .map((at) => parseInt(color.slice(at, at + 2), 16) / 255)
    .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

/** Black or white, whichever has more contrast. One of them always reaches WCAG's ratio of 4.5:1. */
export function textColorOn(color: string): string {
  return luminance(color) > 0.179 ? "#000000" : "#ffffff";
}

/** A support contact is an email address, a web address or a phone number. */
export function contactHref(contact: string): string | null {
  if (/^https?:\/\/\S+$/i.test(contact)) return contact;
  if (/^[^\s@]+@[^\s@]+\.[^\s@]+$/.test(contact)) return `mailto:${contact}`;
  return /^\+?[\d\s().-]{6,}$/.test(contact) ? `tel:${contact.replace(/[^\d+]/g, "")}` : null;
}
