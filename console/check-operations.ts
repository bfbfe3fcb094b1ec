// Holds the operations that the declarations give against the schema, as Code Generator does for the others.
import { readFileSync } from "node:fs";
import { buildSchema, validate } from "graphql";
import { runnerImport } from "vite";
import type * as Operations from "./src/collections/operations";

const { module } = await runnerImport<typeof Operations>("./src/collections/operations.ts");
const schema = buildSchema(readFileSync("../schema.graphql", "utf8"));
const errors = module.everyOperation().flatMap((document) => validate(schema, document));
for (const error of errors) console.error(error.toString());
process.exitCode = errors.length ? 1 : 0;
