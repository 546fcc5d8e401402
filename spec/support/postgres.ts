import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { PGlite } from "@electric-sql/pglite";
import { ROOT, scratch } from "./processes.js";

const { version } = JSON.parse(readFileSync(join(ROOT, "node_modules/@electric-sql/pglite/package.json"), "utf8"));
const KEPT = join(ROOT, "node_modules/.cache", `empty-pglite-${version}`);

async function keepEmptyDatabase() {
  mkdirSync(dirname(KEPT), { recursive: true });
  const draft = mkdtempSync(`${KEPT}-`);
  await (await PGlite.create(draft)).close();
  try {
    renameSync(draft, KEPT);
  } catch (error) {
    rmSync(draft, { recursive: true });
    // Another worker may have been quicker.
    if (!existsSync(KEPT)) throw error;
  }
}

/** The folder of a database with no tables. It is a copy, since Postgres takes seconds to make one. */
export async function emptyDatabase() {
  if (!existsSync(KEPT)) await keepEmptyDatabase();
  const folder = scratch();
  cpSync(KEPT, folder, { recursive: true });
  return folder;
}
