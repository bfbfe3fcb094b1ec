// Takes the manifest out of a package, in the browser: to show its lines, and to send it alone if need be.
import unbzip2 from "@openpgp/unbzip2-stream";
import { BlobReader, BlobWriter, configure, registerCodec, ZipReader } from "@zip.js/zip.js/lib/zip-core-native.js";
import { createTarDecoder } from "modern-tar";

const NAME = /^([\w-]{0,56}[_-])?manifest[^/]xml$/;

/** zip.js reads Deflate and Deflate64 by itself, and leaves bzip2 to its user. */
class Bzip2Stream extends TransformStream {
  #inflated = unbzip2(super.readable);

  // biome-ignore lint/complexity/noUselessConstructor: it drops the arguments that zip.js gives.
  constructor() {
    super();
  }

  override get readable() {
    return this.#inflated;
  }
}

configure({ useWebWorkers: false });
registerCodec({ compressionMethod: 12, format: "bzip2", DecompressionStream: Bzip2Stream });

async function inZip(file: File, limit: number) {
  const entry = (await new ZipReader(new BlobReader(file)).getEntries()).findLast(({ filename }) =>
    NAME.test(filename),
  );
  return entry && !entry.directory && entry.uncompressedSize <= limit ? entry.getData(new BlobWriter()) : undefined;
}

async function inTar(stream: ReadableStream<Uint8Array>, limit: number) {
  for await (const { header, body } of stream.pipeThrough(createTarDecoder())) {
    if (NAME.test(header.name) && header.size <= limit) return new Response(body).blob();
    await body.cancel();
  }
}

/** The file itself if it is no package; nothing if it is one without a manifest of at most `limit` bytes. */
export async function manifestOf(file: File, limit: number): Promise<Blob | undefined> {
  const start = String.fromCharCode(...new Uint8Array(await file.slice(0, 512).arrayBuffer()));
  if (start.startsWith("PK")) return inZip(file, limit);
  if (start.startsWith("\x1f\x8b")) return inTar(file.stream().pipeThrough(new DecompressionStream("gzip")), limit);
  if (start.startsWith("BZh")) return inTar(unbzip2(file.stream()), limit);
  if (start.startsWith("ustar", 257)) return inTar(file.stream(), limit);
  return file.size <= limit ? file : undefined;
}

export async function linesOf(manifest: Blob) {
  const bytes = new Uint8Array(await manifest.arrayBuffer());
  const start = String.fromCharCode(...bytes.subarray(0, 200));
  const marked = { "\xff\xfe": "utf-16le", "<\0": "utf-16le", "\xfe\xff": "utf-16be", "\0<": "utf-16be" }[
    start.slice(0, 2)
  ];
  const declared = /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(start)?.[1];
  let text: string;
  try {
    text = new TextDecoder(marked ?? declared).decode(bytes);
  } catch {
    text = new TextDecoder().decode(bytes); // The browser does not know that encoding. The lines are still right.
  }
  return text.split(/\r\n?|\n/);
}
