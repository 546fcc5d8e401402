import { createApp } from "./server.js";

const port = Number(process.env.PORT ?? 8080);
(await createApp()).listen(port, "127.0.0.1", () => console.log(`Open http://127.0.0.1:${port} in two windows`));
