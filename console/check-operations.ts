// Holds the operations that the declarations give against the schema, as Code Generator does for the others.
import { readFileSync } from "node:fs";
import { buildSchema, GraphQLError, validate } from "graphql";
import { runnerImport } from "vite";
import type * as Operations from "./src/collections/operations";
import type * as Help from "./src/words/help";

const { module } = await runnerImport<typeof Operations>("./src/collections/operations.ts");
const schema = buildSchema(readFileSync("../schema.graphql", "utf8"));
const errors = module.everyOperation().flatMap((document) => validate(schema, document));

// Each field of a form has its line of help, but for those that have a whole editor.
const { HELP } = (await runnerImport<typeof Help>("./src/words/help.ts")).module;
const unexplained = module.everyFieldOfAForm().filter((name) => !(name in HELP));
if (unexplained.length) errors.push(new GraphQLError(`words/help.ts lacks ${unexplained.join(", ")}`));

for (const error of errors) console.error(error.toString());
process.exitCode = errors.length ? 1 : 0;
