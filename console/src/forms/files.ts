// What the browser can tell of a file, without sending it.
const LARGEST_MANIFEST = 2 ** 26;

/** The manifest of a package; or else the file itself, which the server then judges. */
export async function manifestIn(file: File) {
  const { manifestOf } = await import("../views/manifest");
  return (await manifestOf(file, LARGEST_MANIFEST).catch(() => undefined)) ?? file;
}
