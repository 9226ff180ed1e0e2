import { MAX_LOGO_KB } from "@/lib/domain/brand";
import { invalidField } from "@/lib/domain/errors";

interface Format {
  type: string;
  begins: (head: string) => boolean;
  isWhole: (bytes: Buffer) => boolean;
}

const [JPEG_SCAN, JPEG_END] = [Buffer.from([0xff, 0xda]), Buffer.from([0xff, 0xd9])];

/** SVG is refused: it can carry scripts, and mail clients drop it. */
const FORMATS: Format[] = [
  {
    type: "image/png",
    begins: (head) => head.startsWith("\x89PNG"),
    isWhole: (bytes) => bytes.includes("IEND\xaeB`\x82", 0, "latin1"),
  },
  {
    type: "image/jpeg",
    begins: (head) => head.startsWith("\xff\xd8\xff"),
    // An embedded thumbnail has an end of its own, so the one that counts comes after the last scan.
    isWhole: (bytes) =>
      bytes.includes(JPEG_SCAN) && bytes.lastIndexOf(JPEG_END) > bytes.lastIndexOf(JPEG_SCAN),
  },
  {
    type: "image/webp",
    begins: (head) => head.startsWith("RIFF") && head.endsWith("WEBP"),
    isWhole: (bytes) => bytes.length >= bytes.readUInt32LE(4) + 8,
  },
];

/** Returns the image's type, which it detects from the first bytes. */
export function checkLogo(logo: Uint8Array): string {
  if (logo.length > MAX_LOGO_KB * 1024)
    throw invalidField("logo", `Use an image of at most ${MAX_LOGO_KB} KB.`);
  const bytes = Buffer.from(logo);
  const format = FORMATS.find(({ begins }) => begins(bytes.toString("latin1", 0, 12)));
  if (!format) throw invalidField("logo", "Use a PNG, JPEG or WebP image.");
  if (!format.isWhole(bytes))
    throw invalidField("logo", "This image is cut short, so it would not show. Save or download it again.");
  return format.type;
}
