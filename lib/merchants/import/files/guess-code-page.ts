import { analyse } from "chardet";
import iconv from "iconv-lite";

/** In order of likelihood. chardet knows neither Mac Roman nor CP850, and has little to go on in a list of names. */
const LATIN = ["windows-1252", "macintosh", "windows-1250", "windows-1254", "cp850"];

/** What a wrong code page makes of words. Each match counts against it. */
const ODDITIES = [
  /[\p{Cc}\ufffd]/gu,
  /(?<=\p{L})[^\p{L}\p{ASCII}’´®™°“”«»…–—\u00a0]|[^\p{L}\p{ASCII}’‘“„«»¿¡–—€£\u00a0](?=\p{L})/gu,
  /(?<=\p{Ll})[“”«»…–—®™](?=\p{Ll})/gu,
  /(?<=\p{Ll}{3})’(?=[aeiou]\b)/gu,
  /(?<=\p{Ll})[^\P{Lu}A-Z]|(?<=\p{Lu}{2})[^\P{Ll}a-zß]/gu,
  /(?<=\p{L})[^\P{Lu}A-Z](?=\p{Ll})|£(?=\p{L}{2})/gu,
  /[ƒˆ˜ˇªºµ]|[þðÞÐ]|(?<=\p{L})ý(?=\p{L})/gu,
  /[^\P{Script=Latin}A-Za-z]{4}/gu,
];

function oddness(sample: Buffer, encoding: string): number {
  const text = iconv.decode(sample, encoding).replace(/[\t\r\n]/g, " ");
  return ODDITIES.reduce((sum, pattern) => sum + (text.match(pattern)?.length ?? 0), 0);
}

/** The code page under which these lines read most like words. */
export function guessCodePage(sample: Buffer): string {
  const bytes = sample.toString("latin1");
  // Other scripts come in long runs of high bytes, and chardet tells them apart well.
  const inRuns = bytes.match(/[\x80-\xff]{4,}/g)?.join("").length ?? 0;
  const otherScript = inRuns > (bytes.match(/[\x80-\xff]/g)?.length ?? 0) / 2;
  const words = Buffer.from(bytes.match(/[A-Za-z]*[\x80-\xff][\x40-\xff]*/g)?.join(" ") ?? "", "latin1");
  const suggested = analyse(words)
    .map(({ name }) => name.toLowerCase())
    .filter(
      (name) =>
        iconv.encodingExists(name) && !/^(utf|ascii|iso-2022|iso-8859-[129]$|windows-125[024])/.test(name),
    );
  const candidates = otherScript
    ? [...suggested, "windows-1251", ...LATIN]
    : [...LATIN, ...suggested.filter((name) => /jis|gb|big5|euc/.test(name))];
  const scores = candidates.map((encoding) => oddness(sample, encoding));
  return candidates[scores.indexOf(Math.min(...scores))] ?? "windows-1252";
}
