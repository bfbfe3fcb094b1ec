// One agency, live, in the past and in a dry run. Apollo and urql need `nodeId` in each selection.
const AGENCY = "fragment agency on Agency { nodeId id name version }";

export const LIVE = `query Live { agency(identifier: "FRAD999_DRH") { ...agency } } ${AGENCY}`;
export const PAST = `query Past($then: DateTime!) {
  first: agency(identifier: "FRAD999_DRH", version: 0) { ...agency }
  dated: agency(identifier: "FRAD999_DRH", asOf: $then) { ...agency }
} ${AGENCY}`;
export const RENAME = `mutation Rename($name: String!, $version: Int!, $dry: Boolean!) {
  updateAgency(identifier: "FRAD999_DRH", patch: { name: $name }, expectedVersion: $version, dryRun: $dry) {
    ok records { ...agency }
  }
} ${AGENCY}`;

// `client` has `query`, `mutate`, and `cached`, which reads its cache alone.
export async function sideBySide(client, name, { LIVE, PAST, RENAME }) {
  const variables = { then: new Date().toISOString() };
  const live = async () => (await client.cached(LIVE, {})).agency;
  const rename = async (name, dry) =>
    (await client.mutate(RENAME, { name, version: (await live()).version, dry })).updateAgency;

  const before = (await client.query(LIVE, {})).agency.name;
  await rename(`${name} 1`, false);
  await client.query(PAST, variables);
  const dry = (await rename("Never saved", true)).records[0].name;
  const afterDryRun = (await live()).name;
  const saved = (await rename(`${name} 2`, false)).ok;
  const { first, dated } = await client.cached(PAST, variables);
  return { before, dry, afterDryRun, saved, live: (await live()).name, first: first.name, dated: dated.name };
}
