// nginx with the configuration of the docs. The soak uses it too.
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { until } from "./contracts.js";
import { blocksOf, freePort } from "./examples.js";
import { findProgram } from "./programs.js";

const [DOCUMENTED] = blocksOf(fileURLToPath(new URL("../../docs/production.md", import.meta.url)), "nginx");

/** Starts it on loopback in front of these ports, as one process that ends with this one. */
export async function startNginx(ports) {
  const program = process.env.NGINX ?? findProgram("nginx");
  if (!program) throw new Error("This needs nginx. Install it (apt-get install nginx), or set NGINX to its path");
  const folder = mkdtempSync(join(tmpdir(), "class-remoting-nginx-"));
  const address = `127.0.0.1:${await freePort()}`;
  const site = DOCUMENTED.replace("listen 80;", `listen ${address};`).replace(/server 127\.0\.0\.1:8080.*/, (line) =>
    ports.map((port) => line.replace("8080", port)).join("\n"),
  );
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; events { worker_connections 4096; }
    http { access_log off; ${temporary.join(" ")}\n${site} }`,
  );
  const nginx = spawn(program, ["-p", folder, "-c", "nginx.conf", "-e", "error.log"], { stdio: "inherit" });
  function end() {
    nginx.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true });
  }
  process.on("exit", end);
  await until(() => fetch(`http://${address}`).catch(() => undefined));
  return { url: `http://${address}`, end };
}
