const escapeHtml = (text: string) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** The page. Its links are relative, so that it works under any prefix; `folder` leads from the page to its files. */
export const pageHtml = (title: string, folder: string) => `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8" />
    <meta name="viewport" content="width=device-width, initial-scale=1" />
    <title>${escapeHtml(title)}</title>
    <link rel="icon" href="data:," />
    <link rel="stylesheet" href="${escapeHtml(folder)}swagger-ui.css" />
    <style>.swagger-ui textarea { min-height: 8em }</style>
  </head>
  <body>
    <div id="docs"></div>
    <script src="${escapeHtml(folder)}swagger-ui-bundle.js"></script>
    <script src="${escapeHtml(folder)}start.js"></script>
  </body>
</html>
`;

/** The page loads nothing from elsewhere, and calls only its own origin. */
export const PAGE_POLICY =
  "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";

/** Starts the viewer. `root` leads from this script up to where the API is mounted. */
export const startScript = (root: string) => `const here = document.currentScript.src;

// The viewer reads a description as Markdown, and would drop any HTML in it. Outside code spans it stays text.
const asText = (key, value) =>
  key === "description" && typeof value === "string"
    ? value.replace(/(\`+)[^]*?\\1|</g, (match) => (match === "<" ? "&lt;" : match))
    : value;

fetch(new URL("openapi.json", here))
  .then((response) => response.text())
  .then((text) =>
    SwaggerUIBundle({
      dom_id: "#docs",
      spec: { ...JSON.parse(text, asText), servers: [{ url: new URL(${JSON.stringify(root)}, here).pathname }] },
      tryItOutEnabled: true,
      validatorUrl: null,
    }),
  );
`;
