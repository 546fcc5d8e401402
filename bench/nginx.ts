import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** Starts nginx on loopback in front of these ports, as one process that ends with this one. Gives its URL. */
export async function startNginx(folder: string, ports: number[]): Promise<string> {
  const address = `127.0.0.1:${await freePort()}`;
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const config = `daemon off; master_process off; pid nginx.pid; events { worker_connections 4096; }
    http {
      access_log off; ${temporary.join(" ")}
      upstream api { ${ports.map((port) => `server 127.0.0.1:${port} fail_timeout=1s;`).join(" ")} keepalive 32; keepalive_timeout 4s; }
      server {
        listen ${address};
        location / { proxy_pass http://api; proxy_http_version 1.1; proxy_set_header Connection ""; proxy_set_header Host $http_host; }
      }
    }`;
  writeFileSync(join(folder, "nginx.conf"), config);
  const nginx = spawn(process.env.NGINX ?? "nginx", ["-p", folder, "-c", "nginx.conf", "-e", "error.log"], {
    stdio: "inherit",
  });
  process.on("exit", () => nginx.kill());
  await once(nginx, "spawn").catch(() =>
    Promise.reject(new Error("The soak needs nginx. Install it (apt-get install nginx), or set NGINX to its path.")),
  );
  for (let tries = 0; tries < 50; tries++, await sleep(100)) {
    if (await fetch(`http://${address}`).catch(() => undefined)) return `http://${address}`;
  }
  throw new Error("nginx did not start");
}
