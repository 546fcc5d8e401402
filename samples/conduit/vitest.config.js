export default { resolve: { alias: { "@": import.meta.dirname } }, test: { environment: "jsdom" } };
