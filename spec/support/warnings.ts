import { afterSpec } from "./hooks.js";

/** For a spec whose classes have undeclared properties on purpose. */
export function muteWarnings() {
  const { warn } = console;
  console.warn = () => {};
  afterSpec(() => (console.warn = warn));
}
