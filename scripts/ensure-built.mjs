// Lets `npm start` and `npm test` work in a fresh clone. Plain JavaScript, since nothing may be installed yet.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const changedAt = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] });

// Installing builds too, through the `prepare` script.
if (!existsSync("node_modules/.package-lock.json")) run("npm ci --include=dev");
const sources = ["package-lock.json", ...["packages", "protos", "scripts"].flatMap(filesIn)];
if (sources.some((path) => changedAt(path) > changedAt("dist/.built"))) run("npm run build");
