// Why Vitam could not read a package. The server says so of one that it receives; this is for one too large to send.
import { BlobReader, ZipReader } from "@zip.js/zip.js/lib/zip-core-native.js";
import { t } from "../words";

const [STORED, DEFLATE, DEFLATE64, BZIP2] = [0, 8, 9, 12];
/** The start of a bzip2 stream, then that of its first block. */
const BZIP2_STREAM = /BZh[1-9]1AY&SY/;
const BZIP2_STREAM_BYTES = 10;
const ZIP_END_BYTES = 22;

const textOf = async (part: Blob) => String.fromCharCode(...new Uint8Array(await part.arrayBuffer()));

async function isSplit(file: File, start: string) {
  const end = await textOf(file.slice(-ZIP_END_BYTES));
  const isLastPart = end.startsWith("PK\x05\x06") && !["\0\0", "\xff\xff"].includes(end.slice(4, 6));
  return start.startsWith("PK\x07\x08") || isLastPart;
}

async function inZip(file: File) {
  const entries = await new ZipReader(new BlobReader(file)).getEntries().catch(() => []);
  if (entries.some((entry) => entry.encrypted)) return t("This zip has a password. Make it again without one.");
  const unreadable = entries.find(({ compressionMethod, bitFlag }) =>
    compressionMethod === STORED ? bitFlag?.dataDescriptor : ![DEFLATE, DEFLATE64, BZIP2].includes(compressionMethod),
  );
  return (
    unreadable &&
    t("Vitam cannot read “{path}” as this zip holds it. Make the zip again, with the usual compression (deflate).", {
      path: unreadable.filename,
    })
  );
}

async function hasSeveralStreams(file: File) {
  const reader = file.slice(1).stream().pipeThrough(new TextDecoderStream("latin1")).getReader();
  for (let text = "", part = await reader.read(); !part.done; part = await reader.read()) {
    text = text.slice(-BZIP2_STREAM_BYTES) + part.value;
    if (BZIP2_STREAM.test(text)) return reader.cancel().then(() => true);
  }
  return false;
}

/** The format before ustar has no mark. Only the checksum of its first header tells it. */
function isOldTar(start: string) {
  const header = `${start.slice(0, 148)}${" ".repeat(8)}${start.slice(156)}`;
  const sum = [...header].reduce((total, byte) => total + byte.charCodeAt(0), 0);
  return !start.startsWith("ustar", 257) && Number.parseInt(start.slice(148, 156), 8) === sum;
}

/** The cause and what to do, or nothing if Vitam could read it. */
export async function whyUnreadable(file: File): Promise<string | undefined> {
  const start = await textOf(file.slice(0, 512));
  if (await isSplit(file, start)) return t("This is one part of a split zip. Make it again as a single file.");
  if (start.startsWith("PK")) return inZip(file);
  if (start.startsWith("BZh") && (await hasSeveralStreams(file))) {
    return t("This tar.bz2 has several streams, and Vitam reads only the first. Compress it again with bzip2.");
  }
  if (isOldTar(start)) return t("This tar is in the old V7 format, which Vitam does not know. Make it again as a zip.");
}
